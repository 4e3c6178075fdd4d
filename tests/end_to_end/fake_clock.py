"""Sets the wall clock of chosen processes, and leaves their steady clocks and timers alone."""

import os
import struct
import subprocess
import time

SHIM = r"""
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec* time) {
  if (syscall(SYS_clock_gettime, clock, time) != 0) return -1;
  const char* path = clock == CLOCK_REALTIME ? getenv("CLOCK_OFFSET_FILE") : NULL;
  if (path == NULL) return 0;
  int64_t offset = 0;
  const long file = syscall(SYS_openat, AT_FDCWD, path, O_RDONLY);
  if (syscall(SYS_read, file, &offset, sizeof offset) == sizeof offset) time->tv_sec += offset;
  syscall(SYS_close, file);
  return 0;
}
"""


class Clock:
    """The wall clock of each process that has `environment`. Its files go into `folder`."""

    def __init__(self, folder, seconds):
        self._file = folder / "clock-offset"
        library = folder / "clock.so"
        subprocess.run([os.environ.get("CXX", "c++"), "-shared", "-fPIC", "-o", library, "-x", "c", "-"],
                       input=SHIM.encode(), check=True)
        self.environment = {
            "LD_PRELOAD": str(library),
            "CLOCK_OFFSET_FILE": str(self._file),
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
        }
        self.set(seconds)

    def set(self, seconds):
        """Makes it jump to so many seconds after 1970, and run on from there."""
        draft = self._file.with_suffix(".new")
        draft.write_bytes(struct.pack("q", round(seconds - time.time())))
        draft.replace(self._file)
