//! Data and arrays, from their syntax to a debugger. Random terms with them are in `terms`.

mod builder;
mod collector;
mod equations;
mod linking;
mod machines;
mod native;
mod scheme;
mod syntax;
