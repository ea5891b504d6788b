// Notices fragmented MP4 that is entered in mid-stream. It cannot be played, since only its initialisation segment
// describes the tracks.

/** The type of a fragment's box, and the header of the box that always comes first in it. */
const FRAGMENT = 'moof\0\0\0\x10mfhd';
const MOVIE = 'moov';

/** Gives a function that takes a stream's bytes in turn, and tells whether a fragment has come before any movie box. */
export function fragmentSpotter(): (bytes: Uint8Array) => boolean {
  const decoder = new TextDecoder('latin1');
  let tail = '';
  let initialised = false;
  return (bytes) => {
    if (initialised) return false;
    const text = tail + decoder.decode(bytes);
    const [movie, fragment] = [text.indexOf(MOVIE), text.indexOf(FRAGMENT)];
    tail = text.slice(-FRAGMENT.length);
    initialised = movie >= 0 && (fragment < 0 || movie < fragment);
    return !initialised && fragment >= 0;
  };
}
