//! The classes of the standard library that the interpreter knows, by their mangled names.

pub const NESTED: &str = "St16nested_exception";
pub const BAD_ALLOC: &str = "St9bad_alloc";

const EXCEPTION: &str = "St9exception";
const LOGIC: &str = "St11logic_error";
const RUNTIME: &str = "St13runtime_error";

pub struct Class {
    pub name: &'static str,
    pub base: Option<&'static str>,
    pub what: What,
}

/// The result of the member `what`.
#[derive(Clone, Copy, PartialEq)]
pub enum What {
    /// The object is the address of its table, and then that of this message.
    Stored,
    Fixed(&'static str),
    /// libstdc++ and libc++ differ, or there is no such member.
    Unknown,
}

const fn root(name: &'static str, what: What) -> Class {
    let base = None;
    Class { name, base, what }
}

const fn derived(name: &'static str, base: &'static str, what: What) -> Class {
    let base = Some(base);
    Class { name, base, what }
}

#[rustfmt::skip]
static CLASSES: [Class; 17] = [
    root(EXCEPTION, What::Fixed("std::exception")),
    root(NESTED, What::Unknown),
    derived(BAD_ALLOC, EXCEPTION, What::Fixed("std::bad_alloc")),
    derived("St20bad_array_new_length", BAD_ALLOC, What::Unknown),
    derived("St13bad_exception", EXCEPTION, What::Fixed("std::bad_exception")),
    derived("St8bad_cast", EXCEPTION, What::Fixed("std::bad_cast")),
    derived("St10bad_typeid", EXCEPTION, What::Fixed("std::bad_typeid")),
    // libc++ gives its own class another name.
    derived("St17bad_function_call", EXCEPTION, What::Fixed("bad_function_call")),
    derived(LOGIC, EXCEPTION, What::Stored),
    derived("St12domain_error", LOGIC, What::Stored),
    derived("St16invalid_argument", LOGIC, What::Stored),
    derived("St12length_error", LOGIC, What::Stored),
    derived("St12out_of_range", LOGIC, What::Stored),
    derived(RUNTIME, EXCEPTION, What::Stored),
    derived("St11range_error", RUNTIME, What::Stored),
    derived("St14overflow_error", RUNTIME, What::Stored),
    derived("St15underflow_error", RUNTIME, What::Stored),
];

impl Class {
    pub fn named(name: &str) -> Option<&'static Class> {
        CLASSES.iter().find(|class| class.name == name)
    }

    /// From its name in C++, without `std::`.
    pub fn called(name: &str) -> Option<&'static Class> {
        Class::named(&format!("St{}{name}", name.len()))
    }
}

/// Only the mangled name of a built-in type starts so.
pub fn is_built_in(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_lowercase() || c == 'D')
}
