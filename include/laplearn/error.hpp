#pragma once

#include <stdexcept>

namespace laplearn {

/// Base of the library's exceptions. A collective call throws the same one on every rank.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The data, a path or an option breaks a rule, which the message names.
class InputError : public Error {
 public:
  using Error::Error;
};

/// Callbacks::stop_requested ended the run. The message says whether a checkpoint was written.
class Interrupted : public Error {
 public:
  using Error::Error;
};

}  // namespace laplearn
