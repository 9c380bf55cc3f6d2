//! Data and arrays, from their syntax to a debugger.

mod builder;
mod collector;
mod equations;
mod everywhere;
mod linking;
mod machines;
mod native;
mod scheme;
mod syntax;
