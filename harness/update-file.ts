// Writes a generated file.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';

export function update(path: string, contents: string | Uint8Array): void {
  if (existsSync(path) && readFileSync(path).equals(Buffer.from(contents))) return;
  // A test run in another process must never see half a file.
  const temporary = `${path}.${process.pid}`;
  writeFileSync(temporary, contents);
  renameSync(temporary, path);
}
