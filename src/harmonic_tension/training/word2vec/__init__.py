"""The paper's method: chord vectors by CBOW, updated as word2vec updates them."""
