#include "synth/support/parallel.h"

#include "synth/support/strict_floats.h"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>

namespace surefoot {

std::size_t thread_count(std::optional<std::size_t> wanted) {
  return std::max<std::size_t>(1, wanted.value_or(omp_get_max_threads()));
}

std::size_t thread_count(std::optional<std::size_t> wanted, std::size_t pairs) {
  return !wanted && pairs < 1024 ? 1 : thread_count(wanted);
}

void with_threads(std::size_t threads, const std::function<void()>& work) {
  const StrictFloats strict;
  if (threads <= 1 || omp_get_level() > 0) return work();
  const auto team = static_cast<int>(threads);
  std::exception_ptr error;
#pragma omp parallel num_threads(team)
#pragma omp master
  try {
    work();
  } catch (...) {
    error = std::current_exception();
  }
  if (error) std::rethrow_exception(error);
}

void parallel_for(std::size_t threads, std::size_t count, std::size_t grain,
                  const std::function<void(Chunk)>& body) {
  const std::size_t chunks = (count + grain - 1) / grain;
  threads = std::min(threads, chunks);
  std::atomic<std::size_t> next = 0;
  std::atomic<std::size_t> first_failed = chunks;
  std::exception_ptr error;
  const auto take_chunks = [&](std::size_t thread) {
    for (std::size_t index = next++; index < first_failed; index = next++) {
      try {
        body({index * grain, std::min(count, (index + 1) * grain), thread});
      } catch (...) {
#pragma omp critical(surefoot_first_error)
        if (index < first_failed) {
          first_failed = index;
          error = std::current_exception();
        }
      }
    }
  };
  with_threads(threads, [&] {
    for (std::size_t thread = 1; thread < threads; ++thread) {
#pragma omp task default(shared) firstprivate(thread)
      {
        const StrictFloats strict;
        take_chunks(thread);
      }
    }
    take_chunks(0);
#pragma omp taskwait
  });
  if (error) std::rethrow_exception(error);
}

}  // namespace surefoot
