# The paper names dim, window and min_count. The rest are word2vec's defaults.
kind: paper
chord_types: bass_and_set  # or set, ordered
transpositions: [-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6]
dim: 120
window: 6
min_count: 1
objective: negative  # or hierarchical, both
negatives: 5
noise_exponent: 0.75
subsample: 1.0e-3  # 0 keeps every unit
learning_rate: 0.05
final_learning_rate: 5.0e-6
shrink_window: true
average_context: true  # false sums it
divide_error: false  # true shares the context's error among its chords
