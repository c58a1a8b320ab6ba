const { isDeepStrictEqual } = require('node:util');
const autocannon = require('autocannon');
const { UNIQUE } = require('./workloads');

const CONNECTIONS = 16;
// Short turns give every entry the same share of a machine whose speed drifts, and leave none idle for long.
const SHORT_TURN_SECONDS = 0.25;
const LONG_TURN_SECONDS = 1;
// With fewer requests on a connection, a turn would be mostly its start and end, when the cores are not all busy.
const STEADY_REQUESTS = 8;
const CHECK_EVERY = 8;

/** @typedef {{ name: string, url: string, bodies: string[], headers?: object }} Entry */

function headersOf(entry) {
  return { 'content-type': 'application/json', ...entry.headers };
}

const WRAPPERS = ['nodes', 'edges', 'node', 'ticket', 'notes'];

// Contenders wrap their rows in connections and payloads of their own.
function unwrap(_key, value) {
  const [only, ...others] = Object.keys(value ?? {});
  return WRAPPERS.includes(only) && others.length === 0 ? value[only] : value;
}

let uniqueCount = 0;

function requestOf(entry, body) {
  const request = { method: 'POST', headers: headersOf(entry), body };
  const setupRequest = (built) => ({ ...built, body: body.replace(UNIQUE, uniqueCount++) });
  return body.includes(UNIQUE) ? { ...request, setupRequest } : request;
}

/** Throws unless every entry gives the same rows, for requests from all over the list. */
async function requireSameRows(entries) {
  for (let index = 0; index < entries[0].bodies.length; index += CHECK_EVERY) {
    let expected;
    for (const entry of entries) {
      const response = await fetch(entry.url, {
        method: 'POST',
        headers: headersOf(entry),
        body: entry.bodies[index],
      });
      const text = await response.text();
      const { data, errors } = JSON.parse(text, unwrap);
      if (errors || !data?.result) throw new Error(`${entry.name} failed: ${text.slice(0, 500)}`);
      if (!isDeepStrictEqual(data, (expected ??= data))) {
        throw new Error(
          `${entry.name} and ${entries[0].name} give different rows for ${entry.bodies[index]}`,
        );
      }
    }
  }
}

/** Sends `each` requests on each connection, and gives the seconds until the last answer. Any failure fails the run. */
async function drive(entry, each, first) {
  const requests = entry.bodies.map((body) => requestOf(entry, body));
  let connections = 0;
  const running = autocannon({
    url: entry.url,
    connections: CONNECTIONS,
    amount: each * CONNECTIONS,
    timeout: 60,
    // It looks this often whether it has finished.
    sampleInt: 20,
    verifyBody: (body) => body.startsWith('{"data":{"result":') && !body.includes('"errors":'),
    // Each connection starts elsewhere in the list, so that they do not all ask the same at once.
    setupClient(client) {
      const start = (first + (connections++ * requests.length) / CONNECTIONS) % requests.length;
      client.setRequests(
        [...requests.slice(start), ...requests.slice(0, start)].map((request) => ({ ...request })),
      );
    },
  });
  const start = performance.now();
  let end;
  const result = await running.on('response', () => (end = performance.now()));
  const failed = result.errors + result.non2xx + result.mismatches;
  if (failed > 0) throw new Error(`${failed} requests to ${entry.name} failed`);
  return (end - start) / 1000;
}

/** Drives one entry in turns. A turn is a number of requests and not a time, so none is cut off or left uncounted. */
class Driver {
  seconds = 0;
  #sent = 0;
  #rate = 0;

  constructor(entry) {
    this.entry = entry;
  }

  /** Requests a second, over a turn of about `seconds`. A slow entry's is up to a long one. */
  async turn(seconds) {
    const within = (time) => Math.round((this.#rate * time) / CONNECTIONS);
    const each = Math.max(1, within(seconds), Math.min(STEADY_REQUESTS, within(LONG_TURN_SECONDS)));
    const took = await drive(this.entry, each, this.#sent);
    this.#sent += each;
    this.seconds += took;
    return (this.#rate = (each * CONNECTIONS) / took);
  }
}

function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * share;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

function median(values) {
  return quantile(values, 0.5);
}

/** The values of some rounds, with their median and quartiles. */
function summary(rounds) {
  return { rounds, median: median(rounds), lower: quantile(rounds, 0.25), upper: quantile(rounds, 0.75) };
}

/** Each entry's requests a second over interleaved rounds, by name. */
async function compare(entries, { warmUp, rounds }) {
  await requireSameRows(entries);
  const drivers = entries.map((entry) => new Driver(entry));
  const cold = () => drivers.filter(({ seconds }) => seconds < warmUp);
  while (cold().length > 0) {
    for (const driver of cold()) await driver.turn(Math.min(LONG_TURN_SECONDS, warmUp - driver.seconds));
  }
  const rates = new Map(drivers.map((driver) => [driver, []]));
  for (let round = 0; round < rounds; round++) {
    for (const driver of round % 2 ? drivers.toReversed() : drivers)
      rates.get(driver).push(await driver.turn(SHORT_TURN_SECONDS));
  }
  return Object.fromEntries([...rates].map(([{ entry }, values]) => [entry.name, summary(values)]));
}

module.exports = { compare, median, summary };
