# David Sears's annotations of Haydn's expositions.
name: haydn
