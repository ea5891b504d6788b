// Stands in for Linux's i915 driver on a Tiger Lake with Iris Xe, well enough for Mesa's ANV to compile shaders.
// It is preloaded into pipeline-statistics only. The chip's memory is the ordinary file that DEVICE_FILE names.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <xf86drm.h>
#include <i915_drm.h>

#define INTEL 0x8086
#define TIGER_LAKE_GT2 0x9a49
#define SUBSLICES 6
#define UNITS_IN_SUBSLICE 16
#define TIMESTAMP_HERTZ 19200000
// The first version with DRM_IOCTL_I915_GEM_MMAP_OFFSET.
#define MMAP_VERSION 4
#define ADDRESS_SPACE_BYTES (1ull << 48)
#define MEMORY_BYTES (8ull << 30)
#define PAGE_BYTES 4096ull
#define QUERY_BYTES 256
#define MAX_BUFFERS 65536

static drmPciBusInfo bus;
static drmPciDeviceInfo pci = {.vendor_id = INTEL, .device_id = TIGER_LAKE_GT2};
static char *nodes[DRM_NODE_MAX];
static drmDevice device = {
    .nodes = nodes,
    .available_nodes = 1 << DRM_NODE_RENDER,
    .bustype = DRM_BUS_PCI,
    .businfo.pci = &bus,
    .deviceinfo.pci = &pci,
};
static drmVersion version = {
    .version_major = 1, .version_minor = 6,
    .name_len = 4, .name = "i915",
    .date_len = 1, .date = "0",
    .desc_len = 1, .desc = "0",
};

// Where each buffer lies in the file, by its handle.
static uint64_t offsets[MAX_BUFFERS];
static uint32_t last_handle;
static uint64_t file_bytes;

int drmGetDevices2(uint32_t flags, drmDevicePtr devices[], int room) {
  nodes[DRM_NODE_PRIMARY] = nodes[DRM_NODE_RENDER] = getenv("DEVICE_FILE");
  if (devices) devices[0] = &device;
  return 1;
}

int drmGetDevice2(int file, uint32_t flags, drmDevicePtr *found) {
  *found = &device;
  return 0;
}

drmVersionPtr drmGetVersion(int file) { return &version; }
void drmFreeDevice(drmDevicePtr *found) {}
void drmFreeDevices(drmDevicePtr devices[], int count) {}
void drmFreeVersion(drmVersionPtr found) {}

static int parameter(int name) {
  switch (name) {
  case I915_PARAM_CHIPSET_ID:
    return TIGER_LAKE_GT2;
  case I915_PARAM_MMAP_GTT_VERSION:
    return MMAP_VERSION;
  case I915_PARAM_CS_TIMESTAMP_FREQUENCY:
    return TIMESTAMP_HERTZ;
  default:
    // The others ask whether a feature is there.
    return 1;
  }
}

static int create_buffer(int file, struct drm_i915_gem_create *buffer) {
  if (last_handle + 1 >= MAX_BUFFERS) {
    errno = ENOMEM;
    return -1;
  }
  buffer->handle = ++last_handle;
  offsets[last_handle] = file_bytes;
  file_bytes += (buffer->size + PAGE_BYTES - 1) & -PAGE_BYTES;
  return ftruncate(file, file_bytes);
}

// One slice, with every subslice and every execution unit present. The masks of the three follow each other.
static void describe_topology(struct drm_i915_query_topology_info *topology) {
  *topology = (struct drm_i915_query_topology_info){
      .max_slices = 1,
      .max_subslices = SUBSLICES,
      .max_eus_per_subslice = UNITS_IN_SUBSLICE,
      .subslice_offset = 1,
      .subslice_stride = 1,
      .eu_offset = 2,
      .eu_stride = UNITS_IN_SUBSLICE / 8,
  };
  topology->data[0] = 1;
  topology->data[topology->subslice_offset] = (1 << SUBSLICES) - 1;
  memset(topology->data + topology->eu_offset, 0xff, SUBSLICES * topology->eu_stride);
}

// A query comes twice: for the length of its answer, and then with that many zeroed bytes to fill.
static void answer(struct drm_i915_query_item *query) {
  void *data = (void *)query->data_ptr;
  if (query->query_id > DRM_I915_QUERY_MEMORY_REGIONS || query->query_id == DRM_I915_QUERY_PERF_CONFIG) {
    query->length = -EINVAL;
  } else if (!query->length) {
    query->length = QUERY_BYTES;
  } else if (query->query_id == DRM_I915_QUERY_TOPOLOGY_INFO) {
    describe_topology(data);
  } else if (query->query_id == DRM_I915_QUERY_ENGINE_INFO) {
    ((struct drm_i915_query_engine_info *)data)->num_engines = 1;
  } else if (query->query_id == DRM_I915_QUERY_MEMORY_REGIONS) {
    struct drm_i915_query_memory_regions *memory = data;
    memory->num_regions = 1;
    memory->regions[0].probed_size = memory->regions[0].unallocated_size = MEMORY_BYTES;
  }
}

// A request to the graphics driver that is not named here succeeds and does nothing.
int ioctl(int file, unsigned long request, void *argument) {
  if (_IOC_TYPE(request) != DRM_IOCTL_BASE) {
    int (*system_ioctl)(int, unsigned long, void *) = dlsym(RTLD_NEXT, "ioctl");
    return system_ioctl(file, request, argument);
  }
  switch (_IOC_NR(request)) {
  case _IOC_NR(DRM_IOCTL_I915_GETPARAM): {
    drm_i915_getparam_t *question = argument;
    *question->value = parameter(question->param);
    break;
  }
  case _IOC_NR(DRM_IOCTL_GET_CAP):
    ((struct drm_get_cap *)argument)->value = 1;
    break;
  case _IOC_NR(DRM_IOCTL_SYNCOBJ_CREATE):
    ((struct drm_syncobj_create *)argument)->handle = 1;
    break;
  case _IOC_NR(DRM_IOCTL_I915_GEM_CONTEXT_CREATE):
    ((struct drm_i915_gem_context_create *)argument)->ctx_id = 1;
    break;
  case _IOC_NR(DRM_IOCTL_I915_GEM_CONTEXT_GETPARAM):
    ((struct drm_i915_gem_context_param *)argument)->value = ADDRESS_SPACE_BYTES;
    break;
  case _IOC_NR(DRM_IOCTL_I915_GEM_CREATE):
  case _IOC_NR(DRM_IOCTL_I915_GEM_CREATE_EXT):
    return create_buffer(file, argument);
  case _IOC_NR(DRM_IOCTL_I915_GEM_USERPTR):
    ((struct drm_i915_gem_userptr *)argument)->handle = ++last_handle;
    break;
  case _IOC_NR(DRM_IOCTL_I915_GEM_MMAP_OFFSET): {
    struct drm_i915_gem_mmap_offset *mapping = argument;
    mapping->offset = offsets[mapping->handle];
    break;
  }
  case _IOC_NR(DRM_IOCTL_I915_QUERY):
    answer((struct drm_i915_query_item *)((struct drm_i915_query *)argument)->items_ptr);
    break;
  }
  return 0;
}
