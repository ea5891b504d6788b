// Defines what passes between the two halves of a player's sound: the soundtrack on the page, and its source in the
// worker. Times are in microseconds.

export interface SoundTrackInfo {
  language: string | undefined;
  name: string | undefined;
}

export interface AudioChunk {
  timestamp: number;
  sampleRate: number;
  channels: Float32Array<ArrayBuffer>[];
}

/** Sound counts its own epochs, since a change of track restarts it without a seek. */
export type SoundCommand = { kind: 'start'; track: number | undefined; epoch: number };

export type SoundNotice = { epoch: number } & (
  | { kind: 'chunk'; chunk: AudioChunk }
  | { kind: 'silent'; reason: string }
);
