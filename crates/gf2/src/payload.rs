//! XOR on byte payloads.
