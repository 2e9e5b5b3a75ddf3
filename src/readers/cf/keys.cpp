#include <algorithm>

#include "readers/cf/cf.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

bool lies_along(const Variable& key, const Variable& data, int axis) {
  return key.shape.size() == (key.kind == Variable::Kind::characters ? 2U : 1U) &&
         key.dimensions[0] == data.dimensions[axis] && key.shape[0] == data.shape[axis];
}

bool has_texts(const Variable& key) {
  return key.kind == Variable::Kind::characters || key.kind == Variable::Kind::text;
}

AxisKey key_of(const Variable::Pointer& variable) {
  AxisKey key{variable->name};
  if (has_texts(*variable) || !variable->text("cf_role").empty()) {
    key.labels = [variable](Range range) { return variable->read_texts(range); };
    return key;
  }
  key.numbers = [variable](Range range) {
    std::vector<double> values = variable->read(range);
    Unpacker(*variable, false).apply(values);
    return values;
  };
  key.times = [variable] { return times_of(*variable); };
  key.is_longitude = is_longitude(*variable);
  return key;
}

/// The axis's own coordinate, the identifier that CF gives stations, the coordinates that the
/// variable names, and whatever is called a name or holds WRF's times.
std::vector<Variable::Pointer> variables_along(const Variable& data, int axis) {
  if (data.dimensions[axis].empty()) return {};
  std::vector<Variable::Pointer> candidates{data.along(axis)};
  const std::vector<Variable::Pointer> siblings = data.siblings();
  for (const Variable::Pointer& other : siblings) {
    if (!other->text("cf_role").empty()) candidates.push_back(other);
  }
  for (const Variable::Pointer& other : coordinate_variables(data)) candidates.push_back(other);
  for (const Variable::Pointer& other : siblings) {
    if (lower_case(other->name).ends_with("name") || other->name == "Times")
      candidates.push_back(other);
  }
  std::erase_if(candidates, [&](const Variable::Pointer& key) {
    return !key || !(has_texts(*key) || key->is_numeric()) || !lies_along(*key, data, axis);
  });
  return candidates;
}

}  // namespace

std::vector<AxisKey> keys_along(const Variable& data, int axis) {
  std::vector<AxisKey> keys;
  if (axis >= std::ssize(data.shape)) {
    const Variable::Pointer time = single_time(data);
    if (time && time->is_numeric()) keys.push_back(key_of(time));
  } else {
    for (const Variable::Pointer& key : variables_along(data, axis)) keys.push_back(key_of(key));
  }
  // Its own is its coordinate, or else its names, or else its times.
  const auto rank = [&](const AxisKey& key) {
    if (axis >= std::ssize(data.shape) || key.name == data.dimensions[axis]) return 0;
    if (key.labels) return key.name.ends_with("_type") ? 3 : 1;
    const Variable::Pointer variable = data.find(key.name);
    return variable && is_time(*variable) ? 2 : 3;
  };
  const auto own = std::ranges::min_element(keys, {}, rank);
  if (own != keys.end() && rank(*own) < 3) own->is_own = true;
  return keys;
}

}  // namespace laplearn
