#!/bin/sh
# The archive's one script. It uses only what the shell has built in, so that it needs no PATH.
case $0 in */*) here=${0%/*} ;; *) here=. ;; esac
here=$(CDPATH= cd -- "$here" && pwd) || exit 2

loads_dawn() {
  "$here/bin/node" -e 'require(process.argv[1])' "$here/node_modules/webgpu/dist/linux-x64/dawn.node"
}

# The machine's own C++ library comes first, since its Vulkan driver may need a newer one than is packed.
if ! loads_dawn 2>/dev/null; then
  export LD_LIBRARY_PATH="$here/lib/runtime${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
  if ! loads_dawn; then
    echo "Node and Dawn do not start on this machine. $here/README.txt says which glibc they need." >&2
    exit 2
  fi
fi

export SHADEC_VECTORS="$here/vectors"
exec "$here/bin/node" "$here/harness/bundle/runner.js" "$@"
