// Defines `source.json`, which tells the demo's page what to play first.

export interface FirstSource {
  url: string;
  name: string;
  loop: boolean;
  /** It is fetched whole before it plays, so that it can seek on a host that serves no byte ranges. */
  whole?: boolean;
}
