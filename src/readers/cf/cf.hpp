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

bool is_time(const Variable& coordinate);
bool is_longitude(const Variable& coordinate);
bool is_geographic(const Variable& coordinate);
/// The time of a variable that has no axis of time, or null.
Variable::Pointer single_time(const Variable& variable);

/// The values of a coordinate, if its units or its name say that they are times.
Times times_of(const Variable& time);

/// All that lies along one axis. Beyond the last axis it is any single time.
std::vector<AxisKey> keys_along(const Variable& data, int axis);
Axis::Role role_of(const Variable& variable, int axis);

/// Unpacks what `reader` reads, and adds the coordinates, the names and the axes' keys.
void apply_cf(const Variable& variable, const Grid& grid, Reader& reader);

}  // namespace laplearn
