# The labels that go with the data.
name: ${data.cadences}
path: null
