export * from '@wormwood/federation';
