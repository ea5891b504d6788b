// The entry of the worker that plays for all elements of a page, so that they share one device and one pool of
// decoding workers. It hands each command to its element's playback.
import { reasonOf } from '../../base/errors.js';
import { provideScripts, type ScriptName } from '../../base/platform/scripts.js';
import { connectToParent } from '../../base/platform/threads.js';
import type { DecoderSettings, FromEngine, ToEngine } from '../protocol.js';
import { Following } from './following.js';
import { Playback } from './playback.js';
import type { Showing, Tell } from './showing.js';

const playbacks = new Map<number, Showing>();
const scripts = new Map<ScriptName, { url: Promise<string>; arrive(url: string): void }>();

/** Settings that the decoder refuses must fail only their own element. */
function follow(player: number, settings: DecoderSettings, tell: Tell): void {
  try {
    playbacks.set(player, new Following(settings, tell));
  } catch (error) {
    tell({ kind: 'error', code: 'unsupported', message: reasonOf(error) });
  }
}

const parent = connectToParent<ToEngine, FromEngine>((message) => {
  if ('script' in message) return scripts.get(message.script)?.arrive(message.url);
  const { player, command } = message;
  const tell: Tell = (notice, transfer = []) =>
    void parent.then((send) => send({ player, notice }, transfer as ArrayBuffer[]));
  if (command.kind === 'open') playbacks.set(player, new Playback(command.source, command.settings, tell));
  else if (command.kind === 'follow') follow(player, command.settings, tell);
  else playbacks.get(player)?.obey(command);
  if (command.kind === 'close') playbacks.delete(player);
});

// Only the page has the texts of the other workers' scripts, so it is asked for their addresses.
provideScripts((script) => {
  const known = scripts.get(script);
  if (known) return known.url;
  let arrive: (url: string) => void = () => {};
  const url = new Promise<string>((resolve) => {
    arrive = resolve;
  });
  scripts.set(script, { url, arrive });
  parent.then((send) => send({ script }, []));
  return url;
});
