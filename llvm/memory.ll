; Reserving address space, and the limits on it. A page costs nothing until it is touched.
;
; Invariants:
; - A limit is in bytes, and is a whole number of MiB. One from the environment is below 2^24 MiB.
; - @cbpv.reserve returns a mapping or ends the process. It may lower the limit, so its caller reads
;   that again.
; - The functions keep no state. @cbpv.scratch is only for a caller to lend.

declare i8* @mmap(i8*, i64, i32, i32, i32, i64)
declare i32 @munmap(i8*, i64)
declare i32 @mprotect(i8*, i64, i32)
declare i32 @madvise(i8*, i64, i32)
declare i8* @getenv(i8*)
declare i64 @strtoull(i8*, i8**, i32)
declare i32 @getrlimit(i32, i64*)
declare i32* @__errno_location()

@cbpv.scratch = internal global [2 x i64] zeroinitializer

define internal void @cbpv.exhausted(i8* %what, i64 %bytes, i8* %variable) cold noinline noreturn {
  %size = lshr i64 %bytes, 20
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* text("error: out of %s: the limit is %lld MiB\0Ahint: set %s to a larger number of MiB\0A"), i8* %what, i64 %size, i8* %variable)
  call void @exit(i32 4)
  unreachable
}

; In bytes: the MiB that the environment gives, or else the usual MiB, less under `ulimit -v`.
; The caller lends two words, so that one with no state needs none for this.
define internal i64 @cbpv.setting(i8* %variable, i64 %usual, [2 x i64]* %scratch) noinline {
entry:
  %cap.at = bitcast [2 x i64]* %scratch to i64*
  %end.at = bitcast [2 x i64]* %scratch to i8**
  %text = call i8* @getenv(i8* %variable)
  %unset = icmp eq i8* %text, null
  br i1 %unset, label %default, label %parse
default:
  store i64 -1, i64* %cap.at
  call i32 @getrlimit(i32 9, i64* %cap.at)  ; RLIMIT_AS
  %cap = load i64, i64* %cap.at
  %share = udiv i64 %cap, 6291456  ; a sixth, in MiB
  %capped = icmp ult i64 %share, %usual
  %fair = select i1 %capped, i64 %share, i64 %usual
  br label %done
parse:
  %given = call i64 @strtoull(i8* %text, i8** %end.at, i32 10)
  %end = load i8*, i8** %end.at
  %after = load i8, i8* %end
  %whole = icmp eq i8 %after, 0
  %less = sub i64 %given, 1
  %sane = icmp ult i64 %less, 16777215
  %good = and i1 %whole, %sane
  br i1 %good, label %done, label %refuse
refuse:
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* text("error: %s must be a number of MiB\0A"), i8* %variable)
  call void @exit(i32 2)
  unreachable
done:
  %size = phi i64 [ %fair, %default ], [ %given, %parse ]
  %bytes = shl i64 %size, 20
  ret i64 %bytes
}

; Maps `quarters / 4` times the limit plus `extra` bytes, halving the limit until that works.
; Unless `end` is 0, the area ends there if that place is free.
define internal i64 @cbpv.reserve(i64* %limit, i64 %quarters, i64 %extra, i64 %end, i8* %what, i8* %variable) noinline {
entry:
  br label %try
try:
  %bytes = load i64, i64* %limit
  %none = icmp eq i64 %bytes, 0
  br i1 %none, label %fail, label %map
map:
  %quarter = lshr i64 %bytes, 2
  %scaled = mul i64 %quarter, %quarters
  %size = add i64 %scaled, %extra
  %has.room = icmp ugt i64 %end, %size
  %below = sub i64 %end, %size
  %start = select i1 %has.room, i64 %below, i64 0
  %hint = inttoptr i64 %start to i8*
  ; Readable and writable; MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE.
  %area = call i8* @mmap(i8* %hint, i64 %size, i32 3, i32 16418, i32 -1, i64 0)
  %base = ptrtoint i8* %area to i64
  %failed = icmp eq i64 %base, -1
  br i1 %failed, label %halve, label %done
halve:
  %half.size = lshr i64 %bytes, 21
  %half = shl i64 %half.size, 20
  store i64 %half, i64* %limit
  br label %try
fail:
  call void @cbpv.exhausted(i8* %what, i64 0, i8* %variable)
  unreachable
done:
  ret i64 %base
}

; Asks for huge pages past the first 4 MiB of an area, which small runs never reach.
define internal void @cbpv.huge(i64 %base, i64 %size, i64 %skipped) {
entry:
  %large = icmp ugt i64 %size, 4194304
  br i1 %large, label %advise, label %done
advise:
  %start = add i64 %base, %skipped
  %area = inttoptr i64 %start to i8*
  %length = sub i64 %size, 4194304
  call i32 @madvise(i8* %area, i64 %length, i32 14)  ; MADV_HUGEPAGE
  br label %done
done:
  ret void
}
