#pragma once

/// The kinds of matrix that an HDF5 file can hold.

#include <optional>

#include "io/hdf5.hpp"
#include "readers/cf/cf.hpp"

namespace laplearn {

/// A numeric dataset of any dimension, with NetCDF's conventions where it has them.
Reader open_dense(const h5::Node& dataset, const Request& request);
Variable::Pointer variable_of(const h5::Node& dataset);

/// Takes the first two columns of a dataset as coordinates, if it has a row for each vertex.
void add_plane_coordinates(const h5::Node& points, std::vector<std::string> names, Reader& reader);

/// Rows and columns, if the group is a sparse matrix of AnnData, 10x Genomics or MATLAB.
std::optional<std::vector<Index>> sparse_shape(const h5::Node& group);
Reader open_sparse(const h5::Node& group);

/// Adds names and coordinates if the matrix is part of an AnnData file.
void apply_anndata_labels(const h5::Node& matrix, Reader& reader);

/// A DataFrame in an AnnData's `obsm`.
bool is_anndata_table(const h5::Node& node);
Reader open_anndata_table(const h5::Node& table);

bool is_loom(const h5::Node& node);
/// Names the cells and the genes, and makes the cells the vertices unless the request says.
void apply_loom_layout(const h5::Node& matrix, const Request& request, Reader& reader);

/// A DataFrame that pandas stored in its fixed format.
Reader open_frame(const h5::Node& group, const Request& request);

/// The entries of a one-dimensional dataset, if it has `count` of them.
Labels labels_of(const std::optional<h5::Node>& dataset, Index count);

}  // namespace laplearn
