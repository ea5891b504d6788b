// The module's bytes travel inside a script, as ASCII. Base64 would hide their repeats from gzip, and make the download
// two fifths larger. Here each byte has a spelling of its own: one character for the commonest, and two for the rest.

/** The code of the character for the digit 0. The double quote lies below it. */
const ZERO = 35;
/** How many bytes have one digit. The two digits after those begin the spellings of the others. */
const SHORT = 86;

export interface CodeText {
  /** Every value of a byte, from the commonest to the rarest. */
  ranking: number[];
  text: string;
}

export function textOfCode(code: Uint8Array): CodeText {
  const counts = new Int32Array(256);
  for (const byte of code) counts[byte]++;
  const ranking = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  const spell = (byte: number): string => {
    const rank = ranking.indexOf(byte);
    const digits = rank < SHORT ? [rank] : [SHORT + Math.floor(rank / SHORT) - 1, rank % SHORT];
    return String.fromCharCode(...digits.map((digit) => ZERO + digit));
  };
  return { ranking, text: Array.from(code, spell).join('') };
}

export function codeOfText({ ranking, text }: CodeText): Uint8Array<ArrayBuffer> {
  const code = new Uint8Array(text.length);
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    code[length++] = ranking[digit < SHORT ? digit : (digit - SHORT + 1) * SHORT + text.charCodeAt(++at) - ZERO];
  }
  return code.subarray(0, length);
}
