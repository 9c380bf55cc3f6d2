//! The table. docs/llvm-subset.md shows it, and a test holds it against LLVM's own lists.

use super::Kind::*;
use super::Verdict::{Called, Carried, Dropped, Kept, Refused, RefusedInC};
use super::{Kind, Row, Verdict};
use crate::ir::Scope::{Call, Callee, Code, Definition, Layout, Variable};

const fn row(kind: Kind, verdict: Verdict, names: &'static str, reason: &'static str) -> Row {
    Row {
        kind,
        verdict,
        names,
        reason,
    }
}

pub(super) const INEXACT: &str = "it allows an inexact result, and the exact one is given";
pub(super) const PROMISE: &str = "a promise: a run that breaks it is undefined";
const HINT: &str = "it only steers the optimiser";
const INSTRUMENTED: &str = "the checks or counters that it asks for are instructions already";
const NOT_LINUX: &str = "it has no meaning on Linux";

#[rustfmt::skip]
pub static ROWS: &[Row] = &[
    row(Symbol, Kept,
        "external, internal, private, weak, weak_odr, linkonce, linkonce_odr, common, extern_weak, \
         default, hidden, protected, constant, global, alias",
        "in the declaration"),
    row(Symbol, Kept, "available_externally",
        "as `@extern`: the copy of the definition is only there to be inlined"),
    row(Symbol, Kept, "dso_local, dso_preemptable",
        "a function that a shared library may lose to another is called by its symbol; in an \
         executable only an operand of assembly needs the word"),
    row(Symbol, Kept, "thread_local, localdynamic, initialexec, localexec",
        "in an executable, as the model that LLVM would choose"),
    row(Symbol, Kept, "unnamed_addr",
        "on a constant that has a symbol, where it decides the section; elsewhere it only allows \
         merging"),
    row(Symbol, Carried(Definition), "section, align, comdat, nodeduplicate, used, retain",
        "`used` is a place in `llvm.compiler.used`, and `retain` one in `llvm.used`"),
    row(Symbol, Carried(Variable), "code_model, externally_initialized", "on the variable"),
    row(Symbol, Kept, "any", "the usual kind of comdat"),
    row(Symbol, Dropped, "local_unnamed_addr", "it only allows merging"),
    row(Symbol, Dropped, "dllimport, dllexport", NOT_LINUX),
    row(Symbol, Dropped, "no_sanitize_address, no_sanitize_hwaddress, sanitize_address_dyninit",
        INSTRUMENTED),
    row(Symbol, Kept, "personality",
        "`@personality`, if the function has a landing pad; a term has one, though C's gives way"),
    row(Symbol, Refused, "exactmatch, largest, samesize", "a kind of comdat that Linux lacks"),
    row(Symbol, Refused,
        "appending, partition, addrspace, sanitize_memtag, gc, prefix, prologue",
        "it asks more of the linker or the code generator than a declaration says"),
    row(Symbol, Kept, "ifunc", "`@ifunc`"),
    row(Symbol, Kept, "module, asm", "`@asm`"),

    row(SpecialGlobal, Kept, "llvm.global_ctors, llvm.global_dtors",
        "`@constructor` and `@destructor`, in their order"),
    row(SpecialGlobal, Kept, "llvm.used, llvm.compiler.used", "`retain` and `used`"),
    row(SpecialGlobal, Dropped, "llvm.global.annotations", "it never reaches the object file"),
    row(SpecialGlobal, Dropped, "llvm.embedded.module, llvm.embedded.object*, llvm.cmdline",
        "it is a copy of the input for tools, and is not loaded"),

    row(Convention, Kept,
        "C, GHC, Preserve*, Swift*, CXX_FAST_TLS, Tail, Win64, Intel_OCL_BI, X86_64_SysV, \
         X86_VectorCall, X86_RegCall, AArch64_VectorCall",
        "in signatures, after `via`"),
    row(Convention, Kept, "Fast, Cold",
        "the same, but a function that only the module's own calls can reach becomes C's"),
    row(Convention, RefusedInC,
        "HiPE, AnyReg, CFGuard_Check, GRAAL, X86_StdCall, X86_FastCall, X86_ThisCall, X86_INTR, \
         AArch64_SVE_*, AArch64_SME_*, ARM*, AMDGPU_*, AVR_*, CHERIoT_*, DUMMY_*, M68k_*, \
         MSP430_*, PTX_*, RISCV_*, SPIR_*, WASM_*",
        "a calling convention of another target, or of a special runtime"),

    row(Attribute, Kept,
        "byval, sret, signext, zeroext, inreg, nest, swiftself, swiftasync, elementtype",
        "in signatures"),
    row(Attribute, Carried(Code),
        "ssp, sspstrong, sspreq, safestack, shadowcallstack, speculative_load_hardening, \
         fn_ret_thunk_extern, null_pointer_is_valid, noredzone, noimplicitfloat, strictfp, \
         alignstack",
        "on the function; `alignstack` on a parameter is refused in a C signature, unless it says \
         what holds anyway"),
    row(Attribute, Carried(Layout), "cold, hot, optsize, minsize, nonlazybind",
        "they decide a symbol's section, alignment or binding time"),
    row(Attribute, Carried(Layout), "noinline",
        "on a function with a local symbol, which inlining would remove, unless `-O0` implies it; \
         elsewhere it only steers the optimiser"),
    row(Attribute, Carried(Callee), "returns_twice, nobuiltin, nocf_check",
        "on the function or the call"),
    row(Attribute, Carried(Call), "noreturn",
        "on a call that may unwind out of a function with a stack protector, which checks its \
         canary first; it is a promise, and is dropped elsewhere"),
    row(Attribute, Carried(Code), "nounwind",
        "under a stack protector, where all functions have it or on one that never returns, since \
         it spares that check; it is a promise, and is dropped elsewhere"),
    row(Attribute, Dropped,
        "align, allocalign, allockind, allocptr, allocsize, byref, captures, dead_on_return, \
         dead_on_unwind, dereferenceable, dereferenceable_or_null, immarg, initializes, memory, \
         mustprogress, noalias, nocallback, nocreateundeforpoison, nodivergencesource, nofpclass, \
         nofree, nonnull, norecurse, nosync, noundef, range, readnone, readonly, returned, \
         speculatable, vscale_range, willreturn, writable, writeonly",
        PROMISE),
    row(Attribute, Dropped,
        "alwaysinline, builtin, convergent, inlinehint, jumptable, noduplicate, \
         nomerge, optdebug, optforfuzzing, optnone",
        HINT),
    row(Attribute, Dropped, "noext", "it says that nothing is done"),
    row(Attribute, Dropped, "uwtable", "every function gets an unwind table"),
    row(Attribute, Dropped,
        "disable_sanitizer_instrumentation, noprofile, skipprofile, nosanitize_bounds, \
         nosanitize_coverage, sanitize_address, sanitize_alloc_token, sanitize_hwaddress, \
         sanitize_memory, sanitize_numerical_stability, sanitize_realtime, \
         sanitize_realtime_blocking, sanitize_thread, sanitize_type",
        INSTRUMENTED),
    row(Attribute, Dropped, "hybrid_patchable", NOT_LINUX),
    row(Attribute, RefusedInC, "inalloca, swifterror",
        "it passes a value as C does not"),
    row(Attribute, Refused, "naked, preallocated, sanitize_memtag", "it changes the frame"),
    row(Attribute, Refused, "presplitcoroutine, coro_elide_safe, coro_only_destroy_when_complete",
        "a coroutine that is not split yet"),

    row(StringAttribute, Carried(Code),
        "no-builtins, no-builtin-*, denormal-fp-math, denormal-fp-math-f32, no-jump-tables, \
         disable-tail-calls, split-stack, stackrealign, no-realign-stack, stack-probe-size, \
         no-stack-arg-probe, zero-call-used-regs, use-soft-float, indirect-tls-seg-refs, \
         branch-target-enforcement, branch-protection-pauth-lr, guarded-control-stack, \
         sign-return-address, sign-return-address-key, patchable-function, \
         patchable-function-entry, patchable-function-prefix, patchable-function-entry-section, \
         instrument-function-entry-inlined, instrument-function-exit-inlined, fentry-call, \
         function-instrument, xray-*",
        "on the function"),
    row(StringAttribute, Carried(Code),
        "target-features, frame-pointer, stack-protector-buffer-size",
        "as far as they differ from the target's usual ones, and from what `-O0` implies"),
    row(StringAttribute, Carried(Code), "target-cpu",
        "where it implies features that the function does not list, as rustc has it"),
    row(StringAttribute, Carried(Code), "probe-stack",
        "where all functions have it; one with stack memory gets it anyway"),
    row(StringAttribute, Carried(Layout), "implicit-section-name", "on the function"),
    row(StringAttribute, Carried(Callee), "no_caller_saved_registers, no_callee_saved_registers",
        "on the function or the call"),
    row(StringAttribute, Carried(Variable),
        "bss-section, data-section, rodata-section, relro-section",
        "on the variable"),
    row(StringAttribute, Kept, "trap-func-name", "the trap becomes a call of that function"),
    row(StringAttribute, Carried(Call), "forwards",
        "our mark on a `musttail` call that hands variadic arguments on"),
    row(StringAttribute, Dropped, "strictfp", "LLVM reads only the attribute without quotes"),
    row(StringAttribute, Kept,
        "cbpv.byval, cbpv.closures, cbpv.switch, roots, closure, waiting, spare, limit",
        "the marks by which a module of ours is read"),
    row(StringAttribute, Dropped,
        "approx-func-fp-math, less-precise-fpmad, no-infs-fp-math, no-nans-fp-math, \
         no-signed-zeros-fp-math, no-trapping-math, unsafe-fp-math, reciprocal-estimates, \
         correctly-rounded-divide-sqrt-fp-math",
        INEXACT),
    row(StringAttribute, Dropped,
        "tune-cpu, min-legal-vector-width, prefer-vector-width, alloc-family, \
         alloc-variant-zeroed, modular-format, vector-function-abi-variant, _ZGV*, llvm.assume, \
         nooutline, thunk, uniform-work-group-size, use-sample-profile, profile-sample-accurate, \
         sample-profile-suffix-elision-policy, function-inline-*, inline-remark, \
         no-frame-pointer-elim, no-frame-pointer-elim-non-leaf, fmv-features",
        HINT),
    row(StringAttribute, Dropped,
        "dontcall-error, dontcall-warn, warn-stack-size, no-inline-line-tables",
        "it only affects the compiler's messages or debug info"),
    row(StringAttribute, Dropped, "sanitize_thread_no_checking_at_run_time, type-sanitizer-*",
        INSTRUMENTED),
    row(StringAttribute, Dropped,
        "loader-replaceable, marked_for_windows_hot_patching, \
         allow_direct_access_in_hot_patch_function, guard_nocf, darwin-stkchk-strong-link, wasm-*",
        NOT_LINUX),
    row(StringAttribute, Refused, "instrument-function-entry, instrument-function-exit",
        "instrumentation that is not inserted yet"),
    row(StringAttribute, Refused, "ptrauth-*, aarch64_*, interrupt",
        "it changes how the function is entered"),

    row(Instruction, Kept,
        "ret, br, switch, indirectbr, unreachable, phi, select, freeze, call, add, sub, mul, udiv, \
         sdiv, urem, srem, shl, lshr, ashr, and, or, xor, icmp, fneg, fadd, fsub, fmul, fdiv, \
         frem, fcmp, trunc, zext, sext, fptoui, fptosi, uitofp, sitofp, fptrunc, fpext, ptrtoint, \
         ptrtoaddr, inttoptr, bitcast, alloca, load, store, getelementptr, extractelement, \
         insertelement, shufflevector, extractvalue, insertvalue",
        "as the first table says"),
    row(Instruction, Kept, "invoke, landingpad, resume",
        "`@landing` and `@resume`; a plain call, if the callee cannot unwind"),
    row(Instruction, Refused, "cleanupret, catchret, catchswitch, catchpad, cleanuppad",
        "a funclet of Windows's exception handling"),
    row(Instruction, Kept, "fence, cmpxchg, atomicrmw",
        "`@fence`, `@cmpxchg`, and `@atomic_add` and its kin; a weak `cmpxchg` becomes strong"),
    row(Instruction, Kept, "callbr", "a call of an `@asm`, which produces the number of its label"),
    row(Instruction, Refused, "addrspacecast", "a pointer into another address space"),
    row(Instruction, Kept, "va_arg",
        "as loads and stores, on arm64 macOS, and for a scalar on x86-64; elsewhere refused"),

    row(InstructionFlag, Kept, "volatile", "one access of the same type"),
    row(InstructionFlag, Carried(Call), "musttail, notail",
        "on a C call; a `force` in tail position needs none"),
    row(InstructionFlag, Dropped,
        "nuw, nsw, nusw, exact, disjoint, nneg, samesign, inbounds, inrange, nnan, ninf",
        "it makes a result poison, and any value may stand for poison"),
    row(InstructionFlag, Dropped, "nsz, arcp, contract, reassoc, afn, fast", INEXACT),
    row(InstructionFlag, Dropped, "tail", PROMISE),
    row(InstructionFlag, Kept,
        "atomic, unordered, monotonic, acquire, release, acq_rel, seq_cst, syncscope",
        "on the atomic operation"),
    row(InstructionFlag, Kept, "sideeffect, inteldialect, unwind", "on the `@asm`"),

    row(Bundle, Dropped,
        "align, nonnull, dereferenceable, dereferenceable_or_null, noundef, cold, ignore, \
         separate_storage",
        "an operand of `llvm.assume`, and so a promise"),
    row(Bundle, Dropped, "convergencectrl", "a processor's threads do not run in step"),
    row(Bundle, Refused,
        "deopt, funclet, gc-transition, gc-live, cfguardtarget, preallocated, \
         clang.arc.attachedcall, ptrauth, kcfi, deactivation-symbol",
        "it changes what the call does"),

    row(Intrinsic, Kept,
        "abs, smax, smin, umax, umin, scmp, ucmp, ctlz, cttz, ctpop, bswap, bitreverse, fshl, \
         fshr, sadd.sat, uadd.sat, ssub.sat, usub.sat, sshl.sat, ushl.sat, sadd.with.overflow, \
         uadd.with.overflow, ssub.with.overflow, usub.with.overflow, smul.with.overflow, \
         umul.with.overflow, ptrmask",
        "integer primitives"),
    row(Intrinsic, Kept,
        "fabs, copysign, sqrt, fma, fmuladd, floor, ceil, trunc, round, roundeven, rint, \
         nearbyint, minnum, maxnum, minimum, maximum, minimumnum, maximumnum, canonicalize, \
         is.fpclass, fptosi.sat, fptoui.sat",
        "float primitives"),
    row(Intrinsic, Kept,
        "sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, sincos, exp, exp2, exp10, log, \
         log2, log10, pow, powi, ldexp, frexp, modf, lround, llround, lrint, llrint",
        "calls of libm; `powi` is products, or a call of the compiler's routine if its exponent \
         varies"),
    row(Intrinsic, Kept, "experimental.constrained.*", "`@strict_` operations, or calls of libm"),
    row(Intrinsic, Kept, "vector.reduce.*, vector.reverse", "lane by lane"),
    row(Intrinsic, Kept,
        "memcpy, memmove, memset, memcpy.inline, memset.inline, load.relative, stacksave, \
         stackrestore, va_start, va_copy, experimental.memset.pattern",
        "memory primitives"),
    row(Intrinsic, Kept, "trap, debugtrap, ubsantrap", "primitives of the same names"),
    row(Intrinsic, Kept, "is.constant, objectsize", "the answer of an unoptimised build"),
    row(Intrinsic, Kept,
        "expect, expect.with.probability, threadlocal.address, launder.invariant.group, \
         strip.invariant.group, annotation, ptr.annotation, arithmetic.fence, ssa.copy",
        "the first operand"),
    row(Intrinsic, Kept, "lifetime.start, lifetime.end",
        "allocas of 64 bytes or more whose lifetimes never meet share one `@alloca`"),
    row(Intrinsic, Dropped,
        "assume, invariant.start, invariant.end, experimental.noalias.scope.decl",
        PROMISE),
    row(Intrinsic, Dropped,
        "dbg.*, donothing, fake.use, prefetch, pseudoprobe, var.annotation, codeview.annotation, \
         va_end",
        "it does nothing"),
    row(Intrinsic, Dropped, "sideeffect", "it keeps an endless loop, and none is ever removed"),
    row(Intrinsic, Called, "get.rounding, set.rounding, get.fp*, set.fp*, reset.fp*",
        "the floating-point environment"),
    row(Intrinsic, Called,
        "frameaddress, returnaddress, addressofreturnaddress, stackaddress, sponentry, \
         eh.dwarf.cfa, eh.unwind.init",
        "the function keeps a frame of its own, as do those that LLVM would not have inlined"),
    row(Intrinsic, Called, "stackguard, get.dynamic.area.offset, thread.pointer",
        "a value that the code generator knows"),
    row(Intrinsic, Refused,
        "localaddress, localescape, localrecover, stackprotector, init.trampoline, \
         adjust.trampoline, call.preallocated.*",
        "it depends on how a frame is laid out"),
    row(Intrinsic, Refused, "read_register, read_volatile_register, write_register, fptrunc.round",
        "it takes metadata, which no signature has"),
    row(Intrinsic, Kept, "eh.typeid.for", "the selector that the term's clauses give the type"),
    row(Intrinsic, Refused,
        "eh.exception*, eh.recoverfp, eh.return.*, eh.sjlj.*, seh.*, coro.*, callbr.landingpad",
        "the inside of an unwinder, or a coroutine that is not split yet"),
    row(Intrinsic, Called, "memcpy.element.*, memmove.element.*, memset.element.*",
        "an atomic operation"),
    row(Intrinsic, Kept, "masked.*", "a branch for each lane"),
    row(Intrinsic, Called,
        "vp.*, vscale, stepvector, get.active.lane.mask, vector.extract, \
         vector.insert, vector.splice.*, vector.interleave*, vector.deinterleave*, \
         vector.partial.*, experimental.vector.*, experimental.vp.*, experimental.cttz.elts, \
         experimental.get.vector.length",
        "a predicated or reshaping operation, if its vectors have a fixed length"),
    row(Intrinsic, Called,
        "clmul, convert.*, sincospi, smul.fix*, umul.fix*, sdiv.fix*, udiv.fix*",
        "arithmetic that has no primitive"),
    row(Intrinsic, Refused,
        "alloc.token.id, allow.*, asan.*, hwasan.*, instrprof.*, xray.*, type.*, public.type.test, \
         icall.branch.funnel, protected.field.ptr, preserve.*, pcmarker, reloc.none, loop.*, \
         set.loop.iterations, start.loop.iterations, test.*, matrix.*",
        "work for a later pass of LLVM"),
    row(Intrinsic, Refused,
        "gcread, gcroot, gcwrite, objc.*, swift.*, experimental.gc.*, experimental.convergence.*, \
         experimental.deoptimize, experimental.guard, experimental.patchpoint*, \
         experimental.stackmap, experimental.widenable.condition",
        "support for another language's runtime"),
    row(Intrinsic, Called,
        "clear_cache, readcyclecounter, readsteadycounter, ptrauth.*, x86.*, aarch64.*, amdgcn.*, \
         arm.*, bpf.*, dx.*, hexagon.*, loongarch.*, mips.*, nvvm.*, ppc.*, r600.*, riscv.*, \
         s390.*, spv.*, ve.*, wasm.*, xcore.*",
        "an instruction of one processor"),

    row(Metadata, Dropped,
        "tbaa, tbaa.struct, range, invariant.load, invariant.group, alias.scope, noalias, \
         noalias.addrspace, nonnull, noundef, nofree, captures, dereferenceable, \
         dereferenceable_or_null, align, callees, callback, absolute_symbol, llvm.loop, \
         llvm.access.group, llvm.mem.parallel_loop_access, mmra, type, callee_type, \
         vcall_visibility",
        PROMISE),
    row(Metadata, Dropped,
        "prof, irr_loop, unpredictable, nontemporal, make.implicit, memprof, callsite, \
         alloc_token, coro.outside.frame, PGOFuncName, PGOName, inline_history, \
         clang.imprecise_release",
        HINT),
    row(Metadata, Dropped, "fpmath", INEXACT),
    row(Metadata, Dropped,
        "dbg, DIAssignID, annotation, srcloc, heapallocsite, llvm.preserve.access.index, \
         clang.decl.ptr",
        "it only affects the compiler's messages or debug info"),
    row(Metadata, Dropped, "nosanitize, func_sanitize", "a sanitizer passes over what lacks it"),
    row(Metadata, Carried(Definition), "section_prefix", "on the function or the variable"),
    row(Metadata, Kept, "associated",
        "as `retain`, so the linker never drops it before the other symbol"),
    row(Metadata, Refused, "exclude, implicit.ref, kcfi_type, pcsections",
        "it puts more in the object file than a declaration says"),

    row(NamedMetadata, Kept, "llvm.module.flags", "as the next table says"),
    row(NamedMetadata, Dropped, "llvm.named.register.*",
        "it only names a register for `read_register`, which is refused"),
    row(NamedMetadata, Dropped,
        "llvm.ident, llvm.commandline, llvm.dbg.*, llvm.debugify, llvm.gcov, \
         llvm.pseudo_probe_desc, llvm.stats, llvm.embedded.objects",
        "it describes the build, and is not loaded"),
    row(NamedMetadata, Dropped, "nvvm.annotations",
        "it has no meaning on the targets of `cbpv2ll`"),
    row(NamedMetadata, Dropped, "llvm.errno.tbaa", PROMISE),
    row(NamedMetadata, Dropped, "llvm.asan.globals, llvm.tysan.globals", INSTRUMENTED),
    row(NamedMetadata, Dropped, "llvm.linker.options, llvm.dependent-libraries",
        "without a library that it names, the link fails and nothing runs"),

    row(ModuleFlag, Kept,
        "SemanticInterposition, RtLibUseGOT, Code Model, Large Data Threshold, \
         override-stack-alignment, SkipRaxSetup, cf-protection-branch, cf-protection-return, \
         function_return_thunk_extern, indirect_branch_cs_prefix, branch-target-enforcement, \
         branch-protection-pauth-lr, guarded-control-stack, sign-return-address*, \
         stack-protector-guard*",
        "`@flag`, unless it is 0"),
    row(ModuleFlag, Kept, "PIC Level, PIE Level",
        "by what they make of `dso_local` and of thread-local models"),
    row(ModuleFlag, Dropped,
        "frame-pointer, uwtable, probe-stack, stack-probe-size, no-stack-arg-probe",
        "it is the default for functions that LLVM adds, and each function has its own attribute"),
    row(ModuleFlag, Dropped,
        "wchar_size, min_enum_size, direct-access-external-data, openmp, EnableSplitLTOUnit, \
         ThinLTO, UnifiedLTO, LTOPostLink, Virtual Function Elim, StrictVTablePointers*, \
         ProfileSummary, CSProfileSummary, CG Profile, EnableValueProfiling",
        HINT),
    row(ModuleFlag, Dropped,
        "Debug Info Version, Dwarf Version, DWARF64, CodeView*, debug-info-assignment-tracking",
        "it only affects the compiler's messages or debug info"),
    row(ModuleFlag, Dropped, "nosanitize_*, MemProfProfileFilename", INSTRUMENTED),
    row(ModuleFlag, Dropped,
        "MaxTLSAlign, SDK Version, darwin.target_variant.*, cfguard, ehcontguard, target-abi, \
         riscv-isa, SmallDataLimit, float-abi, NumRegisterParameters, wasm-feature-*",
        "it has no meaning on the targets of `cbpv2ll`"),
    row(ModuleFlag, Refused,
        "kcfi*, cfi-normalize-integers, Cross-DSO CFI, CFI Canonical Jump Tables, ptrauth*, \
         aarch64-elf-pauthabi-*",
        "it changes how functions are entered"),
];
