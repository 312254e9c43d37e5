//! Makes exercises, with their solutions and a sheet to hand out.

pub mod handout;
pub mod problems;
pub mod variation;
