// This module declares every resource of every kernel. A kernel's layout holds only those that it uses, and the driver
// finds them by name.

import package::work::params::Params;

struct StepRange {
  first: i32,
  count: i32,
  option: i32,
  plane: i32,
  folds: i32,
  trailing: i32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<uniform> step_range: StepRange;
@group(0) @binding(2) var<uniform> references: array<package::work::Reference::Record, 32>;
// For a step over a plane, the part that each layer of workgroups visits: its corner and its end, in luma samples.
@group(0) @binding(50) var<uniform> areas: array<vec4i, 1024>;
// Two vectors for each row of LUMA_FILTERS, and one for each of CHROMA_FILTERS.
@group(0) @binding(3) var<uniform> luma_filters: array<vec4i, 194>;
@group(0) @binding(4) var<uniform> chroma_filters: array<vec4i, 96>;
// The same taps as f32.
@group(0) @binding(38) var<uniform> luma_taps: array<vec4f, 194>;
@group(0) @binding(39) var<uniform> chroma_taps: array<vec4f, 96>;

// The work lists. A buffer is usually longer than its list, and what follows the list is stale.
@group(0) @binding(5) var<storage, read> residuals: array<package::work::Residual::Record>;
@group(0) @binding(6) var<storage, read> coefficients: array<package::work::Coefficient::Record>;
@group(0) @binding(7) var<storage, read> scaling_matrices: array<i32>;
@group(0) @binding(8) var<storage, read> scale_regions: array<package::work::ScaleRegion::Record>;
@group(0) @binding(9) var<storage, read> mappings: array<package::work::Mapping::Record>;
@group(0) @binding(10) var<storage, read> intra_blocks: array<package::work::Intra::Record>;
@group(0) @binding(11) var<storage, read> intra_groups: array<package::work::IntraGroup::Record>;
@group(0) @binding(40) var<storage, read> intra_plans: array<package::work::IntraPlan::Record>;
@group(0) @binding(12) var<storage, read> inter_blocks: array<package::work::Inter::Record>;
@group(0) @binding(13) var<storage, read> affines: array<package::work::Affine::Record>;
@group(0) @binding(14) var<storage, read> units: array<package::work::Unit::Record>;
@group(0) @binding(15) var<storage, read> weights: array<package::work::Weight::Record>;
@group(0) @binding(16) var<storage, read> edge_blocks: array<package::work::EdgeBlock::Record>;
@group(0) @binding(17) var<storage, read> ctus: array<package::work::Ctu::Record>;
@group(0) @binding(18) var<storage, read> slices: array<package::work::Slice::Record>;
@group(0) @binding(35) var<storage, read> mixes: array<package::work::Mix::Record>;
@group(0) @binding(48) var<storage, read> palettes: array<package::work::Palette::Record>;
@group(0) @binding(49) var<storage, read> palette_values: array<i32>;

// What outlives a picture.
@group(0) @binding(19) var<storage, read> alf_taps: array<package::work::AlfTap::Record>;
@group(0) @binding(20) var<storage, read> tables: array<i32>;

// What one kernel leaves for another.
@group(0) @binding(21) var<storage, read_write> refinements: array<package::work::Refinement::Record>;
@group(0) @binding(22) var<storage, read_write> chroma_scales: array<i32>;
@group(0) @binding(23) var<storage, read_write> luma_cells: array<package::work::LumaCell::Record>;
@group(0) @binding(24) var<storage, read_write> chroma_cells: array<package::work::ChromaCell::Record>;
@group(0) @binding(25) var<storage, read_write> motion_cells: array<package::work::MotionCell::Record>;
// What CC-ALF adds to the four Cb-Cr pairs of each cell at 4:2:0. It takes over the memory of `motion_cells`.
@group(0) @binding(41) var<storage, read_write> cross_corrections: array<vec4u>;

// The step's plane, by two samples or by four. Writable bindings may not overlap, so a kernel uses one view of each.
@group(0) @binding(26) var<storage, read_write> picture: array<u32>;
@group(0) @binding(27) var<storage, read_write> picture_quads: array<vec2u>;
@group(0) @binding(28) var<storage, read_write> scratch: array<u32>;
@group(0) @binding(29) var<storage, read_write> scratch_quads: array<vec2u>;

// Both scratch planes, whatever the step's.
@group(0) @binding(36) var<storage, read_write> luma_scratch: array<u32>;
@group(0) @binding(37) var<storage, read_write> chroma_scratch: array<u32>;

// Both planes of the picture and the residuals that wait for them, for intra steps.
@group(0) @binding(42) var<storage, read_write> luma_quads: array<vec2u>;
@group(0) @binding(43) var<storage, read_write> chroma_quads: array<vec2u>;
@group(0) @binding(44) var<storage, read> luma_residuals: array<vec2u>;
@group(0) @binding(45) var<storage, read> chroma_residuals: array<vec2u>;

// The luma of the picture, for chroma steps.
@group(0) @binding(30) var<storage, read> luma_picture: array<u32>;
// What ALF filters, in the step's plane and in luma: the scratch plane after SAO, else the picture.
@group(0) @binding(31) var<storage, read> alf_source: array<vec2u>;
@group(0) @binding(32) var<storage, read> alf_luma_source: array<vec2u>;
// The step's plane of the picture, for the CTUs that SAO has left out.
@group(0) @binding(46) var<storage, read> deblocked: array<vec2u>;

// The step's plane of decoded pictures, four values a texel. Layers may be larger than their pictures.
@group(0) @binding(33) var reference_planes: texture_2d_array<u32>;
@group(0) @binding(34) var decoded: texture_storage_2d<rgba16uint, write>;
