//! Modules as people really have them: pasted, inside objects, fortified, or for other targets.

mod c_library;
mod macos;
mod narrow;
mod objects;
mod pastes;
