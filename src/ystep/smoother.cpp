#include "ystep/smoother.hpp"

#include <algorithm>
#include <cmath>

#include "text/format.hpp"
#include "ystep/ksp.hpp"

namespace laplearn {

struct Smoother::Petsc {
  Comm comm;
  Index vertices;
  OwnedKsp ksp;
  bool users_tolerance = false;  // -ksp_atol was given.
  std::unique_ptr<PanelSolver> panels = nullptr;
};

Smoother::Smoother(const Partition& partition, Laplacian laplacian, double alpha, YSolver solver,
                   Index columns)
    : petsc_(std::make_unique<Petsc>(Petsc{partition.comm(), partition.total(),
                                           configured_solver(partition.comm(), solver)})) {
  Petsc& p = *petsc_;
  const PetscCalls check(p.comm);
  PC preconditioner = nullptr;
  bool needs_entries = false;
  check.together([&] {
    check(KSPGetPC(p.ksp, &preconditioner));
    p.users_tolerance = has_option(check, "-ksp_atol");
    needs_entries =
        !has_type(check, preconditioner, PCSHELL) && !has_type(check, preconditioner, PCNONE);
  });
  p.panels = needs_entries
                 ? assembled_solver(partition, laplacian, alpha, p.ksp, columns)
                 : interleaved_solver(partition, std::move(laplacian), alpha, p.ksp, columns);
}

Smoother::~Smoother() = default;

Index Smoother::panel_width() const { return petsc_->panels->width(); }

void Smoother::solve_panel(MatrixView x, Index first, double tolerance, Matrix& y,
                           std::span<double> moved) {
  const Petsc& p = *petsc_;
  // PETSc's norms square the entries and could overflow or underflow, so scale by a power of two.
  const double unit = p.users_tolerance ? 1 : std::exp2(std::round(std::log2(tolerance)));
  if (!p.users_tolerance) {
    const Index used = std::min(panel_width(), x.cols() - first);
    const auto entries = static_cast<double>(p.vertices * p.panels->columns_in_norm(used));
    PetscCalls(p.comm).later(KSPSetTolerances(
        p.ksp, PETSC_DEFAULT, tolerance / unit * std::sqrt(entries), PETSC_DEFAULT, PETSC_DEFAULT));
  }
  p.panels->solve(x, first, unit, y, moved);
}

std::vector<std::string> check_solver(const Comm& comm, YSolver solver) {
  configured_solver(comm, solver);
  const PetscCalls check(comm);
  std::vector<std::string> notes;
  for (const char* name : {"-ksp_atol", "-ksp_rtol"}) {
    if (!has_option(check, name)) continue;
    notes.push_back(
        fmt::format("Y is only as accurate as {} asks, whatever the tolerance of L", name));
  }
  return notes;
}

}  // namespace laplearn
