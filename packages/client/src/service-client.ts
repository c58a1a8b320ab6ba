import { Connection } from './connection';
import { copyOf, textOf, type AnyDocument, type DataOf, type VariablesOf } from './documents';
import { Follower, type Following, type FollowOptions } from './follower';
import { settingsOf, type ServiceClientOptions } from './options';
import { dataOf, ServiceError } from './service-error';

export interface ServiceClient {
  /** Subscribes, reads the current state with no gap, and does both again after any failure or lost event. */
  follow<Subscriptions extends AnyDocument | readonly AnyDocument[], Query extends AnyDocument>(
    options: Omit<FollowOptions<EachOf<Subscriptions>, Query>, 'subscription' | 'query'> & {
      readonly subscription: Subscriptions;
      readonly query: Query;
    },
  ): Following;
  /** Sends a query or mutation once, and gives its data. It rejects with a `ServiceError` if there is any error. */
  request<Document extends AnyDocument>(
    document: Document,
    variables?: VariablesOf<Document>,
  ): Promise<DataOf<Document>>;
  /** Stops all following, and closes the socket. */
  close(): Promise<void>;
}

type EachOf<Given> = Given extends readonly (infer Item)[] ? Item : Given;

/** A client with which one service uses another, over one WebSocket. It connects when it is first used. */
export function serviceClient(options: ServiceClientOptions): ServiceClient {
  const settings = settingsOf(options);
  const followers = new Set<Follower>();
  let connection: Connection | undefined;
  let isClosed = false;

  function requireOpen(): void {
    if (isClosed) throw new ServiceError('The client is closed');
  }

  function connect(): Connection {
    if (!connection || connection.isLost) connection = new Connection(settings);
    return connection;
  }

  return {
    follow(given) {
      requireOpen();
      const follower: Follower = new Follower(given as unknown as FollowOptions, settings, connect, () =>
        followers.delete(follower),
      );
      followers.add(follower);
      return follower;
    },
    async request(document, variables) {
      requireOpen();
      const query = textOf(document, 'The document of request', ['query', 'mutation']);
      const payload = { query, variables: copyOf(variables) };
      return dataOf(await connect().request(payload)) as DataOf<typeof document>;
    },
    async close() {
      isClosed = true;
      await Promise.all([...followers].map(({ stop }) => stop()));
      await connection?.close();
    },
  };
}
