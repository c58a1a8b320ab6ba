const WIDE = 'trackId name composer milliseconds bytes unitPrice';
const query = (selection, type = 'Int!') => `query($n: ${type}) { result: ${selection} }`;
const sorted = (field) => `sorting: { field: ${field}, direction: ASC }`;

/**
 * Each workload in each contender's language. `n` takes 64 values in turn, from `from` in steps of `step`.
 * The ceiling is sent the workload's name.
 */
const chinookWorkloads = {
  point: {
    title: 'A track by ID',
    from: 1,
    step: 53,
    wormwood: query('track(id: $n) { name composer milliseconds }', 'ID!'),
    globalId: 'Track',
    postgraphile: query('trackByTrackId(trackId: $n) { name composer milliseconds }'),
    'type-graphql': query('track(id: $n) { name composer milliseconds }'),
    'nestjs-query': query('track(id: $n) { name composer milliseconds }'),
  },
  page: {
    title: '50 tracks and a count',
    from: 200_000,
    step: 2000,
    wormwood:
      query(`tracksConnection(where: { milliseconds: { _gt: $n } }, orderBy: { name: ASC }, first: 50) {
      totalCount nodes { trackId name milliseconds } }`),
    postgraphile:
      query(`allTracks(filter: { milliseconds: { greaterThan: $n } }, orderBy: [NAME_ASC, TRACK_ID_ASC], first: 50) {
      totalCount nodes { trackId name milliseconds } }`),
    'type-graphql': query('longTracks(over: $n) { totalCount nodes { trackId name milliseconds } }'),
    'nestjs-query': query(`tracks(filter: { milliseconds: { gt: $n } }, paging: { limit: 50 },
      sorting: [{ field: name, direction: ASC }, { field: trackId, direction: ASC }]) { totalCount nodes { trackId name milliseconds } }`),
  },
  nested: {
    title: '20 artists, four levels',
    from: 0,
    step: 4,
    wormwood: query(
      'artists(where: { artistId: { _gt: $n } }, limit: 20) { name albums { title tracks { name genre { name } } } }',
    ),
    postgraphile:
      query(`allArtistsList(filter: { artistId: { greaterThan: $n } }, orderBy: ARTIST_ID_ASC, first: 20) {
      name albums: albumsByArtistIdList(orderBy: ALBUM_ID_ASC) {
        title tracks: tracksByAlbumIdList(orderBy: TRACK_ID_ASC) { name genre: genreByGenreId { name } } } }`),
    'type-graphql': query('artists(after: $n) { name albums { title tracks { name genre { name } } } }'),
    'nestjs-query':
      query(`artists(filter: { artistId: { gt: $n } }, paging: { limit: 20 }, ${sorted('artistId')}) {
      nodes { name albums(${sorted('albumId')}) { title tracks(${sorted('trackId')}) { name genre { name } } } } }`),
  },
  // nestjs-query's nested paging gives other rows, so it is left out.
  top3: {
    title: '50 albums, top 3 each',
    from: 0,
    step: 4,
    wormwood: query(`albums(where: { albumId: { _gt: $n } }, limit: 50) {
      title tracks(orderBy: { milliseconds: DESC }, limit: 3) { name milliseconds } }`),
    postgraphile:
      query(`allAlbumsList(filter: { albumId: { greaterThan: $n } }, orderBy: ALBUM_ID_ASC, first: 50) {
      title tracks: tracksByAlbumIdList(orderBy: [MILLISECONDS_DESC, TRACK_ID_DESC], first: 3) { name milliseconds } }`),
    'type-graphql': query('albums(after: $n) { title tracks: longest { name milliseconds } }'),
  },
  wide: {
    title: '1,000 tracks',
    from: 0,
    step: 39,
    wormwood: query(`tracks(where: { trackId: { _gt: $n } }, limit: 1000) { ${WIDE} album { title } }`),
    postgraphile:
      query(`allTracksList(filter: { trackId: { greaterThan: $n } }, orderBy: TRACK_ID_ASC, first: 1000) {
      ${WIDE} album: albumByAlbumId { title } }`),
    'type-graphql': query(`tracks(after: $n) { ${WIDE} album { title } }`),
    'nestjs-query':
      query(`tracks(filter: { trackId: { gt: $n } }, paging: { limit: 1000 }, ${sorted('trackId')}) {
      nodes { ${WIDE} album { title } } }`),
  },
};

const EDGES = 'edges { node { id title } }';
const cursorOf = ({ edges }) => edges[0].cursor;
const byOpening = {
  wormwood: 'ticketsConnection(orderBy: { opened: ASC }',
  postgraphile: 'allTickets(orderBy: [OPENED_ASC, ROW_ID_ASC]',
  'nestjs-query': 'tickets(sorting: { field: opened, direction: ASC }',
};
const notes = (n) =>
  Array.from({ length: 100 }, (_, index) => ({
    title: `Note ${n}.${index}`,
    body: 'Called the customer back.',
  }));
/** Stands for a text that differs in each request, so that no contender can skip the write. */
const UNIQUE = '<unique>';

/**
 * `server` names Wormwood's, where that is not the Chinook example. `variables` makes a request's from `n`, and `cursors`
 * says how each contender is asked for the cursor of the row `n`, which then stands in its place.
 */
const serviceWorkloads = {
  ruled: {
    title: '20 tickets under a row rule',
    server: 'help-desk',
    from: 0,
    step: 6000,
    headers: { 'x-team': '7' },
    wormwood: query('tickets(where: { id: { _gt: $n } }, limit: 20) { id title }'),
    postgraphile: query(
      'allTicketsList(filter: { rowId: { greaterThan: $n } }, orderBy: ROW_ID_ASC, first: 20) { id: rowId title }',
    ),
    'type-graphql': query('tickets(after: $n) { id title }'),
    'nestjs-query': query(
      `tickets(filter: { id: { gt: $n } }, paging: { first: 20 }, ${sorted('id')}) { ${EDGES} }`,
    ),
  },
  late: {
    title: 'A late page of 400,000',
    server: 'help-desk',
    // These rows were opened in the last tenth.
    from: 46,
    step: 101,
    cursors: {
      wormwood: [query(`${byOpening.wormwood}, where: { id: { _eq: $n } }) { edges { cursor } }`), cursorOf],
      postgraphile: [
        query(`${byOpening.postgraphile}, filter: { rowId: { equalTo: $n } }) { edges { cursor } }`),
        cursorOf,
      ],
      'type-graphql': [query('ticket(id: $n) { opened id }'), (row) => JSON.stringify(Object.values(row))],
      'nestjs-query': [
        query(`${byOpening['nestjs-query']}, filter: { id: { eq: $n } }) { edges { cursor } }`),
        cursorOf,
      ],
    },
    wormwood: query(`${byOpening.wormwood}, first: 20, after: $n) { ${EDGES} }`, 'String!'),
    postgraphile: query(
      `${byOpening.postgraphile}, first: 20, after: $n) { edges { node { id: rowId title } } }`,
      'Cursor!',
    ),
    'type-graphql': query('ticketsByOpening(after: $n) { id title }', 'String!'),
    'nestjs-query': query(
      `${byOpening['nestjs-query']}, paging: { first: 20, after: $n }) { ${EDGES} }`,
      'ConnectionCursor!',
    ),
  },
  // Neither PostGraphile 5's filter plugin nor nestjs-query sorts by a related row.
  byParent: {
    title: "20 of 400,000 by their owner's name",
    server: 'help-desk',
    from: 0,
    step: 1000,
    wormwood: query(
      'tickets(where: { id: { _gt: $n } }, orderBy: { owner: { name: ASC } }, limit: 20) { id title }',
    ),
    'type-graphql': query('ticketsByOwner(after: $n) { id title }'),
  },
  nest: {
    title: 'A track by ID, inside NestJS',
    server: 'nest',
    from: 1,
    step: 53,
    ceilingOf: 'point',
    wormwood: query('track(id: $n) { name composer milliseconds }'),
    'nestjs-query': chinookWorkloads.point['nestjs-query'],
  },
  update: {
    title: 'One update',
    server: 'help-desk',
    from: 1,
    step: 6007,
    variables: (n) => ({ n, title: `Renamed ${UNIQUE}` }),
    ...Object.fromEntries(
      Object.entries({
        wormwood: 'updateTicket(input: { id: $n, patch: { title: $title } }) { ticket { id title } }',
        postgraphile:
          'updateTicketByRowId(input: { rowId: $n, ticketPatch: { title: $title } }) { ticket { id: rowId title } }',
        'type-graphql': 'renameTicket(id: $n, title: $title) { id title }',
        'nestjs-query': 'updateOneTicket(input: { id: $n, update: { title: $title } }) { id title }',
      }).map(([name, call]) => [name, `mutation($n: Int!, $title: String!) { result: ${call} }`]),
    ),
  },
  create: {
    title: 'Creating 100 rows',
    server: 'help-desk',
    from: 0,
    step: 1,
    variables: (n) => ({ n: notes(n) }),
    wormwood:
      'mutation($n: [NoteCreateInput!]!) { result: createNotes(input: { notes: $n }) { notes { title } } }',
    postgraphile:
      'mutation($n: [NewNoteInput]!) { result: createNotes(input: { notes: $n }) { notes: result { title } } }',
    'type-graphql': 'mutation($n: [NoteInput!]!) { result: createNotes(notes: $n) { title } }',
    'nestjs-query': 'mutation($n: [NoteInput!]!) { result: createManyNotes(input: { notes: $n }) { title } }',
  },
};

const workloads = { ...chinookWorkloads, ...serviceWorkloads };

function numbersOf({ from, step }) {
  return Array.from({ length: 64 }, (_, index) => from + index * step);
}

/** The request bodies of a workload in a language, or undefined where it has none. */
function bodiesOf(name, language, values = numbersOf(workloads[name])) {
  const { globalId, variables = (n) => ({ n }), ceilingOf = name, [language]: document } = workloads[name];
  if (!document && language !== 'ceiling') return undefined;
  return values.map((n) => {
    const given = globalId && language === 'wormwood' ? btoa(`${globalId}:${n}`) : n;
    return JSON.stringify({ query: document ?? ceilingOf, variables: variables(given) });
  });
}

/** What `n` stands for with the contender at `url`: a number, or its own cursor of that row. */
async function valuesOf(name, language, url) {
  const [document, read] = workloads[name].cursors?.[language] ?? [];
  const values = numbersOf(workloads[name]);
  for (const [index, n] of document ? values.entries() : []) {
    const body = JSON.stringify({ query: document, variables: { n } });
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
    });
    const { data, errors } = await response.json();
    if (errors) throw new Error(`${language} gave no cursor: ${JSON.stringify(errors)}`);
    values[index] = read(data.result);
  }
  return values;
}

module.exports = { bodiesOf, chinookWorkloads, UNIQUE, valuesOf, workloads };
