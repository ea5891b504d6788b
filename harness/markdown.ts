// Writes tables of Markdown, and replaces the generated parts of the docs.

export function table(headings: string[], rows: string[][]): string {
  return [headings, headings.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** The document with `text` between the markers of a name. */
export function replaceMarked(document: string, name: string, text: string): string {
  const [opening, closing] = [`<!-- ${name}:start -->`, `<!-- ${name}:end -->`];
  const [start, end] = [document.indexOf(opening), document.indexOf(closing)];
  if (start < 0 || end < start) throw new Error(`the document needs the markers ${opening} and ${closing}`);
  return `${document.slice(0, start)}${opening}\n\n${text}\n\n${document.slice(end)}`;
}
