#pragma once

#include "laplearn/analysis.hpp"
#include "laplearn/error.hpp"
#include "laplearn/learn.hpp"
#include "laplearn/windows.hpp"
