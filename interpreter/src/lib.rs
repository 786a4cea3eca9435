//! The general parsers and scanner of lrmix, with their static primitives.
