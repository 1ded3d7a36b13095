//! What a polar code is, before anything is compiled.
//!
//! Every [`Code`] is the same three things: a polar transform with its frozen set, extra affine
//! checks, and maps that say what is sent and where the message is read. A [`Spec`] describes one
//! by its parameters, [`Code::nr`] builds those of 5G, a [`Matrix`] gives any binary linear code,
//! and [`import`] reads other tools' files.
//!
//! ```
//! use polar_code::{Code, Spec};
//!
//! let code = Code::new(&Spec::new(8, 4).construction("bec:0.5".parse()?))?;
//! assert_eq!(code.message_positions(), [3, 5, 6, 7]);
//! # Ok::<(), polar_code::Error>(())
//! ```
#![forbid(unsafe_code)]

// The plan:
// 1. A `spec` has the parameters, with its `polynomials`; `import` reads some from files.
// 2. `mother` cuts the length from a power of two. A `construction` makes a `design` on it, by
//    `bhattacharyya` parameters or a table, or with outer checks by `ml` or `ml_dense`.
// 3. A `draft` says what each input is a sum of. `nr` makes one by the 5G standard, and `linear`
//    from a `matrix`.
// 4. `forms` and `systematic` turn the draft into a `code`. Any step may end in an `error`.
mod bhattacharyya;
mod code;
mod construction;
mod design;
mod draft;
mod error;
mod forms;
pub mod import;
mod linear;
mod matrix;
mod ml;
mod ml_dense;
mod mother;
mod nr;
mod polynomials;
mod spec;
mod systematic;

pub use code::{Code, Origin};
pub use construction::Construction;
pub use error::Error;
pub use forms::Form;
pub use matrix::Matrix;
pub use nr::Link;
pub use polynomials::{Crc, Pac};
pub use spec::{Constraint, RateMatching, Spec};

/// The most bits that a code may send.
pub const MAX_LENGTH: usize = 65536;
