source_filename = "tests/faults/lib_no_state/deep.cbpv"
target triple = "x86_64-pc-linux-gnu"

define internal i64 @depth.1(i64 %n) {
entry:
  call void @cbpv.check(i64 0)
  %n.zero = icmp eq i64 %n, 0
  br i1 %n.zero, label %zero, label %nonzero
zero:
  ret i64 0
nonzero:
  %m = sub i64 %n, 1
  %d = call i64 @depth.1(i64 %m)
  %result = add i64 %d, 1
  ret i64 %result
}

define internal i64 @depth.2(i64 %n) {
entry:
  %result = call i64 @depth.1(i64 %n)
  ret i64 %result
}

define i64 @depth(i64 %v0) noinline optnone "cbpv.switch" {
  %top = call i8* @cbpv.own_stack()
  %none = icmp eq i8* %top, null
  %size = zext i1 %none to i64
  %frame = alloca i8, i64 %size
  %home = call i8* @llvm.stacksave()
  call void @llvm.stackrestore(i8* %top)
  %result = call i64 @depth.2(i64 %v0) noinline
  call void @llvm.stackrestore(i8* %home)
  ret i64 %result
}

define internal void @cbpv.map_heap() {
  ret void
}

define internal void @cbpv.unmap_heap() {
  ret void
}

define internal void @cbpv.overflow() cold noinline noreturn {
  %limit = load i64, i64* @cbpv.stack.limit
  call void @cbpv.exhausted(i8* bitcast ([6 x i8]* @cbpv.text.0 to i8*), i64 %limit, i8* bitcast ([11 x i8]* @cbpv.text.1 to i8*))
  unreachable
}

define internal void @cbpv.map_stacks() noinline {
  %wanted = call i64 @cbpv.setting(i8* bitcast ([11 x i8]* @cbpv.text.1 to i8*), i64 4096)
  store i64 %wanted, i64* @cbpv.stack.limit
  %base = call i64 @cbpv.reserve(i64* @cbpv.stack.limit, i64 7, i64 2097152, i8* bitcast ([6 x i8]* @cbpv.text.0 to i8*), i8* bitcast ([11 x i8]* @cbpv.text.1 to i8*))
  %limit = load i64, i64* @cbpv.stack.limit
  %half = lshr i64 %limit, 1
  %quarter = lshr i64 %limit, 2
  %calls.end = add i64 %base, 1048576
  %middle = add i64 %calls.end, %limit
  %roots.end = add i64 %middle, %half
  %bottom = add i64 %roots.end, 1048576
  %end = add i64 %bottom, %quarter
  %low = inttoptr i64 %base to i8*
  %high = inttoptr i64 %roots.end to i8*
  call i32 @mprotect(i8* %low, i64 1048576, i32 0)
  call i32 @mprotect(i8* %high, i64 1048576, i32 0)
  call void @cbpv.huge(i64 %calls.end, i64 %limit, i64 0)
  call void @cbpv.huge(i64 %middle, i64 %half, i64 4194304)
  store i64 %base, i64* @cbpv.stack.base
  store i64 %middle, i64* @cbpv.middle
  store i64 %middle, i64* @cbpv.parked
  store i64 %calls.end, i64* @cbpv.calls.end
  store i64 %roots.end, i64* @cbpv.roots.end
  store i64 %bottom, i64* @cbpv.pushed.bottom
  store i64 %bottom, i64* @cbpv.pushed
  store i64 %end, i64* @cbpv.pushed.end
  ret void
}

define internal void @cbpv.check(i64 %roots) alwaysinline {
entry:
  %pointer = call i8* @llvm.stacksave()
  %top = ptrtoint i8* %pointer to i64
  %calls.end = load i64, i64* @cbpv.calls.end, !tbaa !5
  %roots.end = load i64, i64* @cbpv.roots.end, !tbaa !5
  %calls.margin = add i64 %calls.end, 262144
  %roots.margin = add i64 %roots, 262144
  %low = icmp ult i64 %top, %calls.margin
  %high = icmp ugt i64 %roots.margin, %roots.end
  %full = or i1 %low, %high
  br i1 %full, label %overflow, label %done
overflow:
  call void @cbpv.overflow()
  unreachable
done:
  ret void
}

define internal void @cbpv.make_key() {
  call i32 @pthread_key_create(i32* @cbpv.key, void (i8*)* @cbpv.unmap)
  ret void
}

define internal void @cbpv.unmap(i8* %stacks) {
  %base = load i64, i64* @cbpv.stack.base
  %end = load i64, i64* @cbpv.pushed.end
  %size = sub i64 %end, %base
  call i32 @munmap(i8* %stacks, i64 %size)
  store i64 0, i64* @cbpv.parked
  call void @cbpv.unmap_heap()
  ret void
}

define internal void @cbpv.start_thread() cold noinline {
  call void @cbpv.map_stacks()
  call void @cbpv.map_heap()
  call i32 @pthread_once(i32* @cbpv.once, void ()* @cbpv.make_key)
  %key = load i32, i32* @cbpv.key
  %base = load i64, i64* @cbpv.stack.base
  %stacks = inttoptr i64 %base to i8*
  call i32 @pthread_setspecific(i32 %key, i8* %stacks)
  ret void
}

define internal i64 @cbpv.open() alwaysinline {
entry:
  %parked = load i64, i64* @cbpv.parked
  %new = icmp eq i64 %parked, 0
  br i1 %new, label %start, label %done
start:
  call void @cbpv.start_thread()
  br label %done
done:
  %roots = load i64, i64* @cbpv.parked
  ret i64 %roots
}

define internal i8* @cbpv.own_stack() {
  call i64 @cbpv.open()
  %middle = load i64, i64* @cbpv.middle
  %start = sub i64 %middle, 256
  %top = inttoptr i64 %start to i8*
  ret i8* %top
}

define internal void @cbpv.exhausted(i8* %what, i64 %bytes, i8* %variable) cold noinline noreturn {
  %size = lshr i64 %bytes, 20
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* bitcast ([80 x i8]* @cbpv.text.2 to i8*), i8* %what, i64 %size, i8* %variable)
  call void @exit(i32 4)
  unreachable
}

define internal i64 @cbpv.setting(i8* %variable, i64 %usual) noinline {
entry:
  %text = call i8* @getenv(i8* %variable)
  %unset = icmp eq i8* %text, null
  br i1 %unset, label %default, label %parse
default:
  %cap.at = getelementptr [2 x i64], [2 x i64]* @cbpv.cap, i64 0, i64 0
  store i64 -1, i64* %cap.at
  call i32 @getrlimit(i32 9, i64* %cap.at)
  %cap = load i64, i64* %cap.at
  %share = udiv i64 %cap, 6291456
  %capped = icmp ult i64 %share, %usual
  %fair = select i1 %capped, i64 %share, i64 %usual
  br label %done
parse:
  %given = call i64 @strtoull(i8* %text, i8** @cbpv.parsed, i32 10)
  %end = load i8*, i8** @cbpv.parsed
  %after = load i8, i8* %end
  %whole = icmp eq i8 %after, 0
  %less = sub i64 %given, 1
  %sane = icmp ult i64 %less, 16777215
  %good = and i1 %whole, %sane
  br i1 %good, label %done, label %refuse
refuse:
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* bitcast ([35 x i8]* @cbpv.text.3 to i8*), i8* %variable)
  call void @exit(i32 2)
  unreachable
done:
  %size = phi i64 [ %fair, %default ], [ %given, %parse ]
  %bytes = shl i64 %size, 20
  ret i64 %bytes
}

define internal i64 @cbpv.reserve(i64* %limit, i64 %quarters, i64 %extra, i8* %what, i8* %variable) noinline {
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
  %area = call i8* @mmap(i8* null, i64 %size, i32 3, i32 16418, i32 -1, i64 0)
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

define internal void @cbpv.huge(i64 %base, i64 %size, i64 %skipped) {
entry:
  %large = icmp ugt i64 %size, 4194304
  br i1 %large, label %advise, label %done
advise:
  %start = add i64 %base, %skipped
  %area = inttoptr i64 %start to i8*
  %length = sub i64 %size, 4194304
  call i32 @madvise(i8* %area, i64 %length, i32 14)
  br label %done
done:
  ret void
}

@cbpv.pushed = internal thread_local global i64 0
@cbpv.pushed.bottom = internal thread_local global i64 0
@cbpv.pushed.end = internal thread_local global i64 0
@cbpv.stack.limit = internal thread_local global i64 0
@cbpv.stack.base = internal thread_local global i64 0
@cbpv.middle = internal thread_local global i64 0
@cbpv.calls.end = internal thread_local global i64 0
@cbpv.roots.end = internal thread_local global i64 0
@cbpv.parked = internal thread_local global i64 0
@cbpv.once = private global i32 0
@cbpv.key = private global i32 0
@cbpv.cap = internal thread_local global [2 x i64] zeroinitializer
@cbpv.parsed = internal thread_local global i8* null
declare i32 @dprintf(i32, i8*, ...)
declare void @exit(i32) noreturn
declare i32 @pthread_once(i32*, void ()*)
declare i32 @pthread_key_create(i32*, void (i8*)*)
declare i32 @pthread_setspecific(i32, i8*)
declare i8* @llvm.stacksave()
declare void @llvm.stackrestore(i8*)
declare i8* @mmap(i8*, i64, i32, i32, i32, i64)
declare i32 @munmap(i8*, i64)
declare i32 @mprotect(i8*, i64, i32)
declare i32 @madvise(i8*, i64, i32)
declare i8* @getenv(i8*)
declare i64 @strtoull(i8*, i8**, i32)
declare i32 @getrlimit(i32, i64*)
!0 = !{!"cbpv"}
!1 = !{!"state", !0}
!5 = !{!1, !1, i64 0}
@cbpv.text.0 = private unnamed_addr constant [6 x i8] c"stack\00"
@cbpv.text.1 = private unnamed_addr constant [11 x i8] c"CBPV_STACK\00"
@cbpv.text.2 = private unnamed_addr constant [80 x i8] c"error: out of %s: the limit is %lld MiB\0Ahint: set %s to a larger number of MiB\0A\00"
@cbpv.text.3 = private unnamed_addr constant [35 x i8] c"error: %s must be a number of MiB\0A\00"
