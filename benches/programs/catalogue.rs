//! The programs, and how each is built and run. `folder.rs` lists the variables of the scripts.

pub struct Program {
    name: &'static str,
    levels: &'static [u8],
    /// Whether it needs `$CRATES`.
    pub from_crate: bool,
    /// The project's files and folders on which the module and its output depend.
    pub inputs: &'static str,
    /// Writes `original.ll`.
    pub build: &'static str,
    /// Of the pinned LLVM.
    pub linker: &'static str,
    pub libraries: &'static str,
    /// Runs `$PROGRAM` in an empty folder. It must succeed, and always print the same.
    pub workload: &'static str,
}

/// A program at one level of optimisation.
pub struct Module {
    pub name: String,
    pub level: u8,
    pub program: &'static Program,
}

impl Module {
    pub fn is_called(&self, word: &str) -> bool {
        word == self.name || word == self.program.name
    }
}

pub fn modules() -> Vec<Module> {
    let mut modules = Vec::new();
    for program in &PROGRAMS {
        for &level in program.levels {
            let name = match program.levels {
                [_] => program.name.into(),
                _ => format!("{}-O{level}", program.name),
            };
            modules.push(Module {
                name,
                level,
                program,
            });
        }
    }
    modules
}

static PROGRAMS: [Program; 7] = [
    Program {
        name: "sqlite",
        levels: &[0, 2],
        from_crate: true,
        inputs: "$DRIVERS/sqlite.*",
        build: r#"
            from=$CRATES/libsqlite3-sys/sqlite3
            clang-$PIN -O$LEVEL -S -emit-llvm -I"$from" -DSQLITE_ENABLE_MATH_FUNCTIONS \
                -DSQLITE_ENABLE_FTS5 -DSQLITE_ENABLE_RTREE "$from"/sqlite3.c "$DRIVERS"/sqlite.c
            llvm-link-$PIN -S sqlite3.ll sqlite.ll -o original.ll"#,
        linker: "clang",
        libraries: "-lm",
        workload: r#""$PROGRAM" < "$DRIVERS"/sqlite.sql"#,
    },
    Program {
        name: "quickjs",
        levels: &[0, 2],
        from_crate: true,
        inputs: "$DRIVERS/engine.*",
        build: r#"
            from=$CRATES/rquickjs-sys/quickjs
            clang-$PIN -O$LEVEL -S -emit-llvm -I"$from" -D_GNU_SOURCE \
                "$from"/{quickjs,libregexp,libunicode,dtoa}.c "$DRIVERS"/engine.c
            llvm-link-$PIN -S {quickjs,libregexp,libunicode,dtoa,engine}.ll -o original.ll"#,
        linker: "clang",
        libraries: "-lm",
        workload: r#"TZ=UTC "$PROGRAM" < "$DRIVERS"/engine.js"#,
    },
    Program {
        name: "zstd",
        levels: &[0, 2],
        from_crate: true,
        inputs: "$DRIVERS/zstd.c",
        build: r#"
            from=$CRATES/zstd-sys/zstd/lib
            clang-$PIN -O$LEVEL -S -emit-llvm -I"$from" -DZSTD_MULTITHREAD \
                "$from"/{common,compress,decompress,dictBuilder}/*.c "$DRIVERS"/zstd.c
            llvm-link-$PIN -S *.ll -o original.ll
            clang-$PIN -c "$from"/decompress/huf_decompress_amd64.S -o huffman.o"#,
        linker: "clang",
        // One file of zstd is assembly, and so has no module.
        libraries: "huffman.o",
        workload: r#""$PROGRAM""#,
    },
    Program {
        name: "json",
        levels: &[0, 2],
        from_crate: false,
        inputs: "$DRIVERS/json.cpp",
        build: r#"clang++-$PIN -O$LEVEL -S -emit-llvm "$DRIVERS"/json.cpp -o original.ll"#,
        linker: "clang++",
        libraries: "",
        workload: r#""$PROGRAM""#,
    },
    Program {
        name: "fmt",
        levels: &[0, 2],
        from_crate: false,
        inputs: "$DRIVERS/fmt.cpp",
        build: r#"clang++-$PIN -O$LEVEL -S -emit-llvm "$DRIVERS"/fmt.cpp -o original.ll"#,
        linker: "clang++",
        libraries: "",
        workload: r#""$PROGRAM""#,
    },
    Program {
        name: "threads",
        levels: &[0, 2],
        from_crate: false,
        inputs: "$DRIVERS/threads.rs",
        // The flags are those of cargo's two profiles. rustc skips LTO unless it links.
        build: r#"
            flags=-Copt-level=3
            ((LEVEL)) || flags=-g
            rustc --edition 2024 $flags -Clto=fat --emit=llvm-ir=original.ll,link \
                --remap-path-prefix "$DRIVERS"= "$DRIVERS"/threads.rs"#,
        linker: "clang",
        libraries: "-lm -lgcc_s",
        // A panic's message has the system's number for the thread.
        workload: r#"RUST_BACKTRACE=0 "$PROGRAM" 2>&1 | sed -E 's/\([0-9]+\) panicked/panicked/'"#,
    },
    Program {
        name: "self",
        levels: &[2],
        from_crate: false,
        inputs: "Cargo.* src llvm tests/cases examples $DRIVERS/self.sh",
        build: r#"
            CARGO_PROFILE_RELEASE_LTO=fat cargo rustc --quiet --locked --release \
                --manifest-path "$ROOT"/Cargo.toml --target-dir cargo \
                --no-default-features --bin cbpv2ll -- --emit=llvm-ir="$PWD"/original.ll
            cp cargo/release/build/psm-*/out/libpsm_s.a ."#,
        linker: "clang",
        // `stacker` switches stacks with a few lines of assembly.
        libraries: "libpsm_s.a -lm -lgcc_s",
        workload: r#"bash "$DRIVERS"/self.sh"#,
    },
];
