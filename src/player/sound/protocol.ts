// Defines what passes between the two halves of a player's sound: the soundtrack on the page, and its source in the
// worker. Times are in microseconds.

export interface SoundTrackInfo {
  language: string | undefined;
  name: string | undefined;
}

export interface SoundPacket {
  data: Uint8Array;
  timestamp: number;
  duration: number;
}

/** Packets that follow one another in a track, and share a configuration. */
export interface Batch {
  config: AudioDecoderConfig;
  packets: SoundPacket[];
}

/** Sound counts its own epochs, since a change of track restarts it without a seek. */
export type SoundCommand = { kind: 'start'; track: number | undefined; time: number; epoch: number };

export type SoundNews =
  /** The track's first configuration, which comes before any packet is waited for. */
  | { kind: 'config'; config: AudioDecoderConfig }
  | { kind: 'batch'; batch: Batch }
  | { kind: 'end' }
  | { kind: 'failed'; reason: string };

export type SoundNotice = SoundNews & { epoch: number };
