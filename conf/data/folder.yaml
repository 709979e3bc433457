# Every score below a folder.
name: folder
path: null
root: null
cadences: rules
