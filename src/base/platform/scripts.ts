// The package holds each script of a web worker as text, and starts it from a blob. That needs no bundler's help and no
// copied file, and works from any origin. `harness/build-scripts.ts` makes the texts.

const TEXTS = {
  worker: () => import('#scripts/worker'),
  vvc: () => import('#scripts/vvc'),
  hevc: () => import('#scripts/hevc'),
  cpu: () => import('#scripts/cpu'),
};

export type ScriptName = keyof typeof TEXTS;

export function blobUrl(text: string): string {
  return URL.createObjectURL(new Blob([text], { type: 'text/javascript' }));
}

const urls = new Map<ScriptName, Promise<string>>();
let locate = async (name: ScriptName): Promise<string> => blobUrl((await TEXTS[name]()).default);

export function scriptUrl(name: ScriptName): Promise<string> {
  const url = urls.get(name) ?? locate(name);
  urls.set(name, url);
  url.catch(() => urls.delete(name));
  return url;
}

/** For a thread that is itself such a script, and so must ask the page for the others. */
export function provideScripts(provider: (name: ScriptName) => Promise<string>): void {
  locate = provider;
}
