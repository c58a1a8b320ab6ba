jest.mock('@nestjs/graphql', () => {
  throw new Error('@nestjs/graphql is not installed');
});

it('needs @nestjs/graphql only for the driver', async () => {
  expect((await import('wormwood/nestjs')).WormwoodModule).toBeDefined();
  await expect(import('wormwood/nestjs/graphql')).rejects.toThrow('not installed');
});
