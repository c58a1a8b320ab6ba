export * from '@wormwood/client';
