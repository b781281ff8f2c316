"""The gates that run a protocol: its encoders and decoders, and their Stim and OpenQASM programs and diagrams."""
