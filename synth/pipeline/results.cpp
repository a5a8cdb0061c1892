#include "synth/pipeline/results.h"

#include "synth/formats/file.h"
#include "synth/formats/npy.h"
#include "synth/pipeline/synthesis_text.h"

namespace surefoot {

std::string synthesis_lines(const Synthesis& synthesis) {
  if (!synthesis.fits()) return "";
  return synthesis.problem.name + ": " + size_text(synthesis.problem) + "\n" +
         synthesis.certificate + synthesis.remarks;
}

void write_bounds(const std::filesystem::path& path, const Solution& solution) {
  std::vector<std::size_t> shape = solution.grid.shape();
  shape.push_back(2);
  AtomicFile file(path);
  file.write(npy_header(NpyType::float64, shape));
  std::vector<double> piece;
  for (std::size_t cell = 0; cell < solution.lower.size(); piece.clear()) {
    for (; cell < solution.lower.size() && piece.size() < 8192; ++cell) {
      piece.push_back(solution.lower[cell]);
      piece.push_back(solution.upper[cell]);
    }
    file.write_values<double>(piece);
  }
  file.commit();
}

}  // namespace surefoot
