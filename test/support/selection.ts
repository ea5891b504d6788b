import { SHAPES } from '../../src/backends/gpu/shapes.js';

export const KERNELS = Object.keys(SHAPES);
export const isHevcKernel = (kernel) => kernel.startsWith('hevc_');

/** Small official streams, by the start of their names, and what each is there for. */
export const OFFICIAL = {
  ACTPIC_A: 'picture-level tool switches',
  AFF_A: 'affine motion',
  ALF_B: 'ALF',
  ALF_C: 'ALF',
  AMVR_A: 'adaptive vector resolution',
  APSLMCS_D: 'LMCS',
  APSMULT_A: 'several APSs',
  BCW_A: 'BCW',
  BDOF_A: 'BDOF',
  BDPCM_A: 'BDPCM, transform skip',
  BUMP_A: 'output order',
  CCALF_A: 'CC-ALF',
  CCLM_A: 'CCLM',
  CodingToolsSets_A: 'basic tools, 8 bits',
  CodingToolsSets_B: 'basic inter tools, 8 bits',
  CodingToolsSets_C: 'intra tools',
  CodingToolsSets_E: 'most tools at once',
  CST_A: 'the chroma separate tree',
  DCI_A: 'NAL units to skip',
  DEBLOCKING_A: 'deblocking',
  DMVR_B: 'DMVR',
  DQ_A: 'dependent quantisation',
  ENTROPY_B: 'entropy coding',
  FIELD_B: 'fields',
  GDR_A: 'gradual decoding refresh',
  GDR_D: 'pictures before the recovery point',
  GPM_A: 'GPM',
  IBC_A: 'IBC',
  IBC_E: 'IBC',
  ISP_A: 'ISP',
  JCCR_A: 'joint Cb-Cr',
  LFNST_A: 'LFNST',
  LTRP_A: 'long-term references',
  MERGE_A: 'merge modes',
  MIP_A: 'MIP',
  MNUT_A: 'RASL subpictures after a CRA subpicture',
  MNUT_B: 'mixed NAL unit types',
  MRLP_A: 'multiple reference lines',
  MTS_A: 'DST-VII and DCT-VIII',
  PHSH_B: 'picture headers in slices',
  PMERGE_A: 'parallel merge regions',
  POUT_A: 'pic_output_flag',
  PROF_A: 'affine motion with PROF',
  QUANT_D: 'quantisation',
  RAP_A: 'random access points',
  RAP_B: 'random access points',
  RPL_A: 'reference picture lists',
  RPR_A: 'reference picture resampling',
  RPR_B: 'reference picture resampling',
  SBT_A: 'SBT',
  SbTMVP_A: 'SbTMVP',
  SCALING_A: 'scaling lists, 4:0:0',
  SMVD_A: 'symmetric vector differences',
  STILL_A: 'Main 10 Still Picture',
  SUBPIC_A: 'subpictures',
  SUBPIC_C: 'subpictures',
  SUFAPS_A: 'suffix APSs',
  TILE_A: 'tiles',
  WP_A: 'weighted prediction',
  WPP_A: 'wavefronts',
  WRAP_D: 'wraparound',
  '10b444_A': '4:4:4 with the adaptive colour transform',
  '10b422_A': '4:2:2',
  PALETTE_B: 'palette mode',
  '16b444SPepp_A': '16 bits',
  SPATSCAL_A: 'three layers, with resampling',
  OPI_B: 'an operating point',
};

/** Too slow to decode whole, so their first pictures are held to the hashes in the stream. */
export const BY_THEIR_START = ['10b444_A', 'APSLMCS_D', 'CCALF_A'];

/**
 * Large ones whose tool is wholly the front end's, which both back ends share. Only `--thorough` decodes them on the
 * CPU back end as well.
 */
export const OF_THE_FRONT_END = ['AMVR_A', 'MNUT_A', 'MNUT_B', 'PMERGE_A', 'SbTMVP_A', 'SMVD_A', 'WPP_A'];

/** Those that the browsers decode. With the goldens they reach every shader. */
export const IN_BROWSERS = [
  'BDPCM_A',
  'CodingToolsSets_B',
  'CodingToolsSets_E',
  'DMVR_B',
  'IBC_E',
  'RPR_B',
  '16b444SPepp_A',
  'PALETTE_B',
];
