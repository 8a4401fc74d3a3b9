"""The Direct Strength Method: the least of a global, a local and a distortional resistance."""
