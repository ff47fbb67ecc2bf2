"""Text, whatever it holds: decoding, scanning, spellings and safe output."""
