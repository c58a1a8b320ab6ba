const number = (value) => Math.round(value).toLocaleString('en');

/** A median, and half the distance between the quartiles as a share of it. */
function withSpread(result) {
  return result
    ? `${number(result.median)} ±${Math.round((50 * (result.upper - result.lower)) / result.median)}%`
    : '';
}

function printTable(title, header, rows) {
  const lines = [header, header.map((_, index) => (index === 0 ? '---' : '--:')), ...rows];
  console.log(`\n${title}\n\n${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`);
}

const COLOURS = {
  wormwood: '#2f855a',
  postgraphile: '#3182ce',
  'type-graphql': '#805ad5',
  'nestjs-query': '#dd6b20',
  ceiling: '#a0aec0',
};

/** A bar for each contender, as a share of its workload's fastest. `groups` is [title, { name: { median } }][]. */
function chart(groups) {
  const parts = [];
  let y = 8;
  for (const [title, results] of groups) {
    const top = Math.max(...Object.values(results).map(({ median }) => median));
    parts.push(`<text x="8" y="${(y += 22)}" font-weight="bold">${title}</text>`);
    for (const [name, { median }] of Object.entries(results)) {
      const width = Math.round((480 * median) / top);
      y += 18;
      parts.push(
        `<text x="110" y="${y}" text-anchor="end">${name}</text>`,
        `<rect x="118" y="${y - 11}" width="${width}" height="14" fill="${COLOURS[name]}"/>`,
        `<text x="${124 + width}" y="${y}">${number(median)}</text>`,
      );
    }
    y += 6;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="660" height="${y + 10}" font-family="sans-serif" font-size="13" fill="#1a202c">
<rect width="100%" height="100%" fill="#fff"/>
<text x="652" y="20" text-anchor="end" fill="#4a5568">Requests a second</text>
${parts.join('\n')}
</svg>
`;
}

module.exports = { chart, printTable, withSpread };
