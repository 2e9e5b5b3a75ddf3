#pragma once

/// The CF conventions, by which a NetCDF file says what its variables and their axes are.

#include <set>

#include "readers/cf/variable.hpp"
#include "readers/grid.hpp"

namespace laplearn {

/// Adds the variables that this one names as describing it, as coordinates or cell areas do.
void add_auxiliary_names(const std::function<std::string(const std::string&)>& attribute,
                         std::set<std::string>& names);

/// The signals are along time, unless the request says otherwise. Throws InputError.
Grid cf_grid(const Variable& variable, const Request& request);

/// The variables in its "coordinates" attribute, and then those of its axes. The former come first
/// since they give the positions on a curvilinear grid.
std::vector<Variable::Pointer> coordinate_variables(const Variable& variable);

/// Of the first and the last signal, from 1970. Nothing if the variable has no dates.
std::vector<double> days_of(const Variable& variable, const Grid& grid);

/// Unpacks what `reader` reads, and adds the coordinates and the names.
void apply_cf(const Variable& variable, const Grid& grid, Reader& reader);

}  // namespace laplearn
