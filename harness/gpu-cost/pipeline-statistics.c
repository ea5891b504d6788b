// Compiles compute shaders on the first Vulkan device, and prints what its driver says of each as a line of JSON.
//
// Usage: pipeline-statistics robust|plain FOLDER NAME...
//
// FOLDER/NAME.spv is the SPIR-V, and FOLDER/NAME.layout has a binding and its VkDescriptorType on each line. With
// `robust` the driver checks the bounds of buffers and images. With SAVE_FORMS in the environment, each of the driver's
// own forms of the shader is saved as FOLDER/NAME.TITLE, under the title that the driver gives it.
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define MAX_BINDINGS 64
#define MAX_STATISTICS 64
#define MAX_FORMS 8

#define TYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define EXTENSION(name) ((PFN_##name)vkGetDeviceProcAddr(device, #name))
#define CHECK(call) check(call, #call)

static VkDevice device;
static const char *folder;

static void check(VkResult result, const char *call) {
  if (result >= VK_SUCCESS) return;
  fprintf(stderr, "%s gave %d\n", call, result);
  exit(EXIT_FAILURE);
}

static FILE *open_file(const char *name, const char *ending, const char *mode) {
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%s/%s.%s", folder, name, ending);
  FILE *file = fopen(path, mode);
  if (file) return file;
  perror(path);
  exit(EXIT_FAILURE);
}

// Opens the device with all the features that it has, and prints its name and its driver's version.
static void open_device(VkBool32 robust) {
  VkApplicationInfo application = {TYPE(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_3};
  VkInstanceCreateInfo instance_info = {TYPE(INSTANCE_CREATE_INFO), .pApplicationInfo = &application};
  VkInstance instance;
  CHECK(vkCreateInstance(&instance_info, NULL, &instance));

  uint32_t count = 1;
  VkPhysicalDevice chip;
  CHECK(vkEnumeratePhysicalDevices(instance, &count, &chip));
  if (!count) check(VK_ERROR_INITIALIZATION_FAILED, "The search for a device");

  VkPhysicalDeviceDriverProperties driver = {TYPE(PHYSICAL_DEVICE_DRIVER_PROPERTIES)};
  VkPhysicalDeviceProperties2 properties = {TYPE(PHYSICAL_DEVICE_PROPERTIES_2), .pNext = &driver};
  vkGetPhysicalDeviceProperties2(chip, &properties);
  printf("{\"device\":\"%s\",\"driver\":\"%s\"}\n", properties.properties.deviceName, driver.driverInfo);

  VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR executables = {
      TYPE(PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR)};
  VkPhysicalDeviceVulkan13Features version_13 = {TYPE(PHYSICAL_DEVICE_VULKAN_1_3_FEATURES), .pNext = &executables};
  VkPhysicalDeviceVulkan12Features version_12 = {TYPE(PHYSICAL_DEVICE_VULKAN_1_2_FEATURES), .pNext = &version_13};
  VkPhysicalDeviceFeatures2 features = {TYPE(PHYSICAL_DEVICE_FEATURES_2), .pNext = &version_12};
  vkGetPhysicalDeviceFeatures2(chip, &features);
  features.features.robustBufferAccess = robust;
  version_13.robustImageAccess = robust;

  const char *extension = VK_KHR_PIPELINE_EXECUTABLE_PROPERTIES_EXTENSION_NAME;
  float priority = 1;
  VkDeviceQueueCreateInfo queue = {TYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &priority};
  VkDeviceCreateInfo device_info = {
      TYPE(DEVICE_CREATE_INFO),
      .pNext = &features,
      .queueCreateInfoCount = 1,
      .pQueueCreateInfos = &queue,
      .enabledExtensionCount = 1,
      .ppEnabledExtensionNames = &extension,
  };
  CHECK(vkCreateDevice(chip, &device_info, NULL, &device));
}

static VkPipelineLayout load_layout(const char *name) {
  VkDescriptorSetLayoutBinding bindings[MAX_BINDINGS];
  uint32_t count = 0, binding, type;
  FILE *file = open_file(name, "layout", "r");
  while (count < MAX_BINDINGS && fscanf(file, "%u %u", &binding, &type) == 2) {
    bindings[count++] = (VkDescriptorSetLayoutBinding){
        .binding = binding, .descriptorType = type, .descriptorCount = 1, .stageFlags = VK_SHADER_STAGE_COMPUTE_BIT};
  }
  fclose(file);

  VkDescriptorSetLayoutCreateInfo set_info = {
      TYPE(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), .bindingCount = count, .pBindings = bindings};
  VkDescriptorSetLayout set;
  CHECK(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set));

  // Where Tint clamps indices, it may take the lengths of buffers from push constants.
  VkPushConstantRange constants = {.stageFlags = VK_SHADER_STAGE_COMPUTE_BIT, .size = 128};
  VkPipelineLayoutCreateInfo layout_info = {
      TYPE(PIPELINE_LAYOUT_CREATE_INFO),
      .setLayoutCount = 1,
      .pSetLayouts = &set,
      .pushConstantRangeCount = 1,
      .pPushConstantRanges = &constants,
  };
  VkPipelineLayout layout;
  CHECK(vkCreatePipelineLayout(device, &layout_info, NULL, &layout));
  return layout;
}

static VkShaderModule load_module(const char *name) {
  FILE *file = open_file(name, "spv", "rb");
  fseek(file, 0, SEEK_END);
  size_t size = ftell(file);
  rewind(file);
  uint32_t *code = malloc(size);
  VkShaderModuleCreateInfo info = {TYPE(SHADER_MODULE_CREATE_INFO), .codeSize = fread(code, 1, size, file), .pCode = code};
  fclose(file);
  VkShaderModule module;
  CHECK(vkCreateShaderModule(device, &info, NULL, &module));
  free(code);
  return module;
}

static VkPipeline compile(const char *name) {
  VkComputePipelineCreateInfo info = {
      TYPE(COMPUTE_PIPELINE_CREATE_INFO),
      .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR,
      .stage = {TYPE(PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                .module = load_module(name), .pName = "dawn_entry_point"},
      .layout = load_layout(name),
  };
  if (getenv("SAVE_FORMS")) info.flags |= VK_PIPELINE_CREATE_CAPTURE_INTERNAL_REPRESENTATIONS_BIT_KHR;
  VkPipeline pipeline;
  CHECK(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
  return pipeline;
}

static double value_of(const VkPipelineExecutableStatisticKHR *statistic) {
  switch (statistic->format) {
  case VK_PIPELINE_EXECUTABLE_STATISTIC_FORMAT_BOOL32_KHR:
    return statistic->value.b32;
  case VK_PIPELINE_EXECUTABLE_STATISTIC_FORMAT_FLOAT64_KHR:
    return statistic->value.f64;
  default:
    return statistic->value.i64;
  }
}

static void print_statistics(const VkPipelineExecutableInfoKHR *executable) {
  VkPipelineInfoKHR pipeline = {TYPE(PIPELINE_INFO_KHR), .pipeline = executable->pipeline};
  VkPipelineExecutablePropertiesKHR properties = {TYPE(PIPELINE_EXECUTABLE_PROPERTIES_KHR)};
  uint32_t count = 1;
  CHECK(EXTENSION(vkGetPipelineExecutablePropertiesKHR)(device, &pipeline, &count, &properties));

  VkPipelineExecutableStatisticKHR statistics[MAX_STATISTICS];
  for (count = 0; count < MAX_STATISTICS; count++) {
    statistics[count] = (VkPipelineExecutableStatisticKHR){TYPE(PIPELINE_EXECUTABLE_STATISTIC_KHR)};
  }
  CHECK(EXTENSION(vkGetPipelineExecutableStatisticsKHR)(device, executable, &count, statistics));

  printf("{\"Subgroup size\":%u", properties.subgroupSize);
  for (uint32_t i = 0; i < count; i++) printf(",\"%s\":%.0f", statistics[i].name, value_of(&statistics[i]));
  puts("}");
}

static void save_forms(const char *name, const VkPipelineExecutableInfoKHR *executable) {
  VkPipelineExecutableInternalRepresentationKHR forms[MAX_FORMS];
  uint32_t count;
  for (count = 0; count < MAX_FORMS; count++) {
    forms[count] = (VkPipelineExecutableInternalRepresentationKHR){TYPE(PIPELINE_EXECUTABLE_INTERNAL_REPRESENTATION_KHR)};
  }
  // The first call gives their sizes, and the second their text.
  CHECK(EXTENSION(vkGetPipelineExecutableInternalRepresentationsKHR)(device, executable, &count, forms));
  for (uint32_t i = 0; i < count; i++) forms[i].pData = calloc(forms[i].dataSize + 1, 1);
  CHECK(EXTENSION(vkGetPipelineExecutableInternalRepresentationsKHR)(device, executable, &count, forms));
  for (uint32_t i = 0; i < count; i++) {
    FILE *file = open_file(name, forms[i].name, "w");
    fputs(forms[i].pData, file);
    fclose(file);
    free(forms[i].pData);
  }
}

int main(int count, char **arguments) {
  if (count < 3) {
    fputs("Usage: pipeline-statistics robust|plain FOLDER NAME...\n", stderr);
    return EXIT_FAILURE;
  }
  open_device(strcmp(arguments[1], "robust") == 0);
  folder = arguments[2];
  for (int i = 3; i < count; i++) {
    VkPipelineExecutableInfoKHR executable = {TYPE(PIPELINE_EXECUTABLE_INFO_KHR), .pipeline = compile(arguments[i])};
    print_statistics(&executable);
    if (getenv("SAVE_FORMS")) save_forms(arguments[i], &executable);
  }
  // The drivers are not given the chance to tear down a device that is not there.
  fflush(stdout);
  _Exit(EXIT_SUCCESS);
}
