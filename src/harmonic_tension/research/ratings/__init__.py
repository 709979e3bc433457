"""`tension fit`: how much of listeners' slider ratings time, harmony and the cues explain."""
