//! The pages of the manual that have Rust in them, as doc tests.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("writing-a-tool.md")]
mod writing_a_tool {}

#[cfg(doctest)]
#[doc = include_str!("writing-a-node.md")]
mod writing_a_node {}

#[cfg(doctest)]
#[doc = include_str!("composing-a-node.md")]
mod composing_a_node {}

#[cfg(doctest)]
#[doc = include_str!("trains.md")]
mod trains {}
