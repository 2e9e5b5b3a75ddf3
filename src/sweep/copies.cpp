#include "sweep/copies.hpp"

#include <algorithm>
#include <map>

namespace laplearn {

Block& Copies::receive(const Block& own, const Shipments& tiles, const Adjacency* known) {
  // A tile is packed once, however many ranks it goes to.
  std::map<Index, Index> packed_at;
  std::vector<Member> outgoing;
  std::vector<std::vector<TileLabel>> announced(comm_.size());
  for (int rank = 0; rank < comm_.size(); ++rank) {
    for (const Index tile : tiles[rank]) {
      announced[rank].push_back(own.label(tile));
      if (!packed_at.emplace(tile, std::ssize(outgoing)).second) continue;
      for (Index k = 0; k < own.label(tile).size; ++k)
        outgoing.push_back(own.member(tile * kTileRows + k));
    }
  }
  const Index columns = rows_.cols = outgoing_rows_.cols = own.rows().cols;
  resize_with_huge_pages(outgoing_rows_.values, std::ssize(outgoing) * columns);
  for (Index k = 0; k < std::ssize(outgoing); ++k)
    std::copy_n(own.rows().row(outgoing[k].row), columns, outgoing_rows_.row(k));

  std::vector<Index> counts;
  std::vector<TileLabel> labels = comm_.exchange(announced, &counts);
  std::vector<Member> members(labels.size() * kTileRows, Member::padding());
  std::vector<float> images = block_ ? std::move(*block_).take_images() : std::vector<float>();
  block_.reset();
  const Index tile_size = kStripsPerTile * screen_.strip_size();
  resize_with_huge_pages(images, std::ssize(labels) * tile_size);
  rows_.rows = 0;
  for (const TileLabel& label : labels) rows_.rows += label.size;
  resize_with_huge_pages(rows_.values, rows_.rows * columns);

  const auto image_size = [&](Index rows) {
    return divide_up(rows, kStripRows) * screen_.strip_size();
  };
  Requests requests(comm_.get());
  for (Index rank = 0, tile = 0, row = 0; rank < comm_.size(); ++rank) {
    for (const Index end = tile + counts[rank]; tile < end; row += labels[tile++].size) {
      const Index size = labels[tile].size;
      const int from = static_cast<int>(rank);
      requests.receive(std::span(members).subspan(tile * kTileRows, size), from);
      requests.receive(std::span(images).subspan(tile * tile_size, image_size(size)), from);
      requests.receive(std::span(rows_.row(row), size * columns), from);
    }
  }
  // Starting at the next rank, so that not all send to the same one at once.
  for (int step = 1; step <= comm_.size(); ++step) {
    const int rank = (comm_.rank() + step) % comm_.size();
    for (const Index tile : tiles[rank]) {
      const Index size = own.label(tile).size;
      requests.send<Member>(std::span(outgoing).subspan(packed_at[tile], size), rank);
      requests.send(own.images(tile).first(image_size(size)), rank);
      requests.send<double>(std::span(outgoing_rows_.row(packed_at[tile]), size * columns), rank);
    }
  }
  requests.wait();
  // With this many messages, Open MPI may still owe their senders acknowledgements. If this rank
  // went off to compute now, they would wait until it next called MPI.
  comm_.check(MPI_Barrier(comm_.get()));

  for (Index tile = 0, row = 0; tile < std::ssize(labels); ++tile) {
    for (Index k = 0; k < labels[tile].size; ++k)
      members[tile * kTileRows + k].row = static_cast<std::int32_t>(row++);
  }
  if (known != nullptr) receive_known(own, tiles, *known);
  return block_.emplace(screen_, std::move(labels), std::move(members), std::move(images), rows_);
}

// Each vertex travels as its number of known partners, followed by those.
void Copies::receive_known(const Block& own, const Shipments& tiles, const Adjacency& known) {
  std::vector<std::vector<Vertex>> outgoing(comm_.size());
  for (int rank = 0; rank < comm_.size(); ++rank) {
    for (const Index tile : tiles[rank]) {
      for (Index k = 0; k < own.label(tile).size; ++k) {
        const Index row = own.member(tile * kTileRows + k).row;
        const auto first = known.neighbours.begin() + known.offsets[row];
        outgoing[rank].push_back(static_cast<Vertex>(known.count(row)));
        outgoing[rank].insert(outgoing[rank].end(), first, first + known.count(row));
      }
    }
  }
  known_ = {{0}, comm_.exchange(outgoing)};
  std::vector<Vertex>& all = known_.neighbours;
  auto kept = all.begin();
  for (auto next = all.begin(); next != all.end();) {
    const Vertex count = *next++;
    kept = std::copy_n(next, count, kept);
    next += count;
    known_.offsets.push_back(kept - all.begin());
  }
  all.erase(kept, all.end());
}

}  // namespace laplearn
