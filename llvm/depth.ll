; Deep recursion in a library that only computes, with no state between calls.
;
; A call starts on its caller's stack, and may use 32 KiB of it. If it needs more, it is abandoned
; and made again on a large stack that is mapped for that one call. It has no effects, so nothing
; can tell, and the work that is lost is less than the work that is kept.
;
; The exported function has an escape in its frame: a jmp_buf, and in words 61 to 63 the mapping,
; its size and the limit. The limit is passed down. On the large stack it is odd.

declare i32 @_setjmp(i8*) returns_twice
declare void @_longjmp(i8*, i32) noreturn

define internal void @cbpv.check_depth(i64 %limit) alwaysinline {
entry:
  %pointer = call i8* @llvm.stacksave()
  %top = ptrtoint i8* %pointer to i64
  %low = icmp ult i64 %top, %limit
  br i1 %low, label %deeper, label %done
deeper:
  call void @cbpv.deeper(i64 %limit)
  unreachable
done:
  ret void
}

define internal void @cbpv.deeper(i64 %limit) cold noinline noreturn {
entry:
  %scratch = alloca [2 x i64]
  %is.large = trunc i64 %limit to i1
  br i1 %is.large, label %overflow, label %again
again:
  %escape = add i64 %limit, 32768
  %buffer = inttoptr i64 %escape to i8*
  call void @_longjmp(i8* %buffer, i32 1)
  unreachable
overflow:
  %size = call i64 @cbpv.setting(i8* text("CBPV_STACK"), i64 4096, [2 x i64]* %scratch)
  call void @cbpv.exhausted(i8* text("stack"), i64 %size, i8* text("CBPV_STACK"))
  unreachable
}

; The stack pointer for the first attempt, which is `home`, or for the second.
define internal i8* @cbpv.borrow(i64* %escape, i32 %again, i8* %home) {
entry:
  %scratch = alloca [2 x i64]
  %base.at = getelementptr i64, i64* %escape, i64 61
  %size.at = getelementptr i64, i64* %escape, i64 62
  %limit.at = getelementptr i64, i64* %escape, i64 63
  %is.first = icmp eq i32 %again, 0
  br i1 %is.first, label %first, label %second
first:
  %here = ptrtoint i64* %escape to i64
  %near = sub i64 %here, 32768
  store i64 0, i64* %base.at
  store i64 %near, i64* %limit.at
  ret i8* %home
second:
  %errno.at = call i32* @__errno_location()
  %errno = load i32, i32* %errno.at
  %wanted = call i64 @cbpv.setting(i8* text("CBPV_STACK"), i64 4096, [2 x i64]* %scratch)
  store i64 %wanted, i64* %size.at
  %base = call i64 @cbpv.reserve(i64* %size.at, i64 4, i64 1048576, i8* text("stack"), i8* text("CBPV_STACK"))
  %size = load i64, i64* %size.at
  %guard = inttoptr i64 %base to i8*
  call i32 @mprotect(i8* %guard, i64 1048576, i32 0)
  %floor = add i64 %base, 1048576
  call void @cbpv.huge(i64 %floor, i64 %size, i64 0)
  store i32 %errno, i32* %errno.at
  ; Below the limit is room for a frame and a signal handler.
  %margin = add i64 %floor, 262144
  %limit = or i64 %margin, 1
  store i64 %base, i64* %base.at
  store i64 %limit, i64* %limit.at
  %end = add i64 %floor, %size
  %start = sub i64 %end, 256
  %top = inttoptr i64 %start to i8*
  ret i8* %top
}

define internal void @cbpv.repay(i64* %escape) {
entry:
  %base.at = getelementptr i64, i64* %escape, i64 61
  %base = load i64, i64* %base.at
  %none = icmp eq i64 %base, 0
  br i1 %none, label %done, label %unmap
unmap:
  %size.at = getelementptr i64, i64* %escape, i64 62
  %size = load i64, i64* %size.at
  %whole = add i64 %size, 1048576
  %area = inttoptr i64 %base to i8*
  call i32 @munmap(i8* %area, i64 %whole)
  br label %done
done:
  ret void
}
