export * from '@wormwood/nestjs/graphql';
