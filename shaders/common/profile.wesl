// These constants say what is known of a stream, so that Main 10 pays for no other profile. As written here the code
// decodes any stream, and the driver sets each to true where it holds (src/backends/gpu/specialise.ts).

// No component has more than 12 bits, and coefficients have no extended precision.
const SHALLOW: bool = false;

// Chroma is 4:2:0, or there is none.
const CHROMA_420: bool = false;

// The stream is HEVC, and so has none of VVC's own tools.
const HEVC: bool = false;
