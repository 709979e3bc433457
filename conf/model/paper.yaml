# The paper names dim, window and min_count. The rest are word2vec's defaults.
kind: paper
chord_types: bass_and_set  # or set, which ignores the bass, or ordered, which keeps their order from it
transpositions: [-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6]  # semitones
dim: 120
window: 6  # which never crosses between pieces
min_count: 1
objective: negative  # or hierarchical, both
negatives: 5
noise_exponent: 0.75  # negatives are drawn from counts to this power
subsample: 1.0e-3  # 0 keeps every unit
learning_rate: 0.05  # of plain SGD, falling linearly to the final one
final_learning_rate: 5.0e-6
shrink_window: true  # each window's reach is drawn from 1 to `window`
average_context: true  # false sums it
divide_error: false  # true shares the context's error among its chords
