; Deep recursion in a library that only computes, with no state between calls.
;
; A call starts on its caller's stack, and may use 32 KiB of it. If it needs more, it is abandoned
; and made again on a stack of 8 MiB that is mapped for that one call, and after that on one as
; large as CBPV_STACK allows. It has no effects, so nothing can tell, and each attempt does less
; work than the next. The middle size lets many threads go deep where address space is short.
;
; The exported function has an escape in its frame: a jmp_buf, and in words 61 to 63 the mapping,
; its size and the limit. The limit is passed down. It is odd on the last stack, and has bit 1 set
; on the middle one, whose third word from the end is the escape's address.
;
; A signal handler that jumps out of the call leaves its stack mapped. So the stack ends at an
; address that follows from the escape's, with a label that names the escape. Two live calls never
; have their escapes in one place, so a call that finds its own label frees that stack.
;
;     label:    the escape's address, scrambled | the size of the mapping
;
; Invariants:
; - No variable is global: all that a call needs is in its escape, its limit and its stack.
; - A call has at most one mapping. During its first attempt it has none, and word 61 is 0.
; - On the caller's stack the limit is the escape's address less 32 KiB, so its low two bits are 0.
; - Signals are blocked from before a stack is mapped until it has its label.

declare i32 @_setjmp(i8*) returns_twice
declare void @_longjmp(i8*, i32) noreturn
declare i32 @getpid()
declare i32 @mincore(i8*, i64, i8*)
declare i64 @process_vm_readv(i32, i64*, i64, i64*, i64, i64)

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
  %bit = and i64 %limit, 2
  %is.middle = icmp ne i64 %bit, 0
  br i1 %is.middle, label %third, label %second
third:
  %end = add i64 %limit, 8126462  ; 8 MiB, less the margin and the bit
  %noted = call i64 @cbpv.get(i64 %end, i64 -3)
  %noted.buffer = inttoptr i64 %noted to i8*
  call void @_longjmp(i8* %noted.buffer, i32 2)
  unreachable
second:
  %escape = add i64 %limit, 32768
  %buffer = inttoptr i64 %escape to i8*
  call void @_longjmp(i8* %buffer, i32 1)
  unreachable
overflow:
  %size = call i64 @cbpv.setting(i8* text("CBPV_STACK"), i64 4096, [2 x i64]* %scratch)
  call void @cbpv.exhausted(i8* text("stack"), i64 %size, i8* text("CBPV_STACK"))
  unreachable
}

; Unmaps the stack that ends at `end`, if it has this label. The memory may be anyone's, and may go
; at any moment, so the kernel reads it.
define internal void @cbpv.unmap_labelled(i64 %end, i64 %label) {
entry:
  %found = alloca i64, i64 2
  %to = alloca i64, i64 2
  %from = alloca i64, i64 2
  %resident = alloca i8
  %last = sub i64 %end, 65536
  %page = inttoptr i64 %last to i8*
  %status = call i32 @mincore(i8* %page, i64 1, i8* %resident)
  %is.mapped = icmp eq i32 %status, 0
  br i1 %is.mapped, label %read, label %done
read:
  %target = ptrtoint i64* %found to i64
  %source = sub i64 %end, 16
  %to.size = getelementptr i64, i64* %to, i64 1
  %from.size = getelementptr i64, i64* %from, i64 1
  store i64 %target, i64* %to
  store i64 16, i64* %to.size
  store i64 %source, i64* %from
  store i64 16, i64* %from.size
  %process = call i32 @getpid()
  %count = call i64 @process_vm_readv(i32 %process, i64* %to, i64 1, i64* %from, i64 1, i64 0)
  %is.whole = icmp eq i64 %count, 16
  br i1 %is.whole, label %compare, label %done
compare:
  %theirs = load i64, i64* %found
  %is.own = icmp eq i64 %theirs, %label
  br i1 %is.own, label %unmap, label %done
unmap:
  %size.at = getelementptr i64, i64* %found, i64 1
  %size = load i64, i64* %size.at
  %base = sub i64 %end, %size
  %area = inttoptr i64 %base to i8*
  call i32 @munmap(i8* %area, i64 %size)
  br label %done
done:
  ret void
}

; Maps and labels a guard of 1 MiB and a stack of `size.at` bytes. It tries three places, each a
; multiple of 64 KiB from 2^44 to 3 * 2^44, and then takes what the kernel gives.
define internal i64 @cbpv.map_labelled(i64* %escape, i64* %size.at) noinline {
entry:
  %mask = alloca i64, i64 16
  %here = ptrtoint i64* %escape to i64
  %label = mul i64 %here, -7046029254386353131  ; odd, so that no two addresses give one label
  call void @cbpv.block_signals(i64* %mask)
  br label %try
try:
  %round = phi i64 [ 1, %entry ], [ %next, %again ]
  %hash = mul i64 %label, %round
  %place = lshr i64 %hash, 35
  %offset = shl i64 %place, 16
  %wanted = add i64 %offset, 17592186044416
  call void @cbpv.unmap_labelled(i64 %wanted, i64 %label)
  %base = call i64 @cbpv.reserve(i64* %size.at, i64 4, i64 1048576, i64 %wanted, i8* text("stack"), i8* text("CBPV_STACK"))
  %size = load i64, i64* %size.at
  %whole = add i64 %size, 1048576
  %end = add i64 %base, %whole
  %is.placed = icmp eq i64 %end, %wanted
  %is.last = icmp eq i64 %round, 3
  %settles = or i1 %is.placed, %is.last
  br i1 %settles, label %done, label %again
again:
  %area = inttoptr i64 %base to i8*
  call i32 @munmap(i8* %area, i64 %whole)
  %next = add i64 %round, 1
  br label %try
done:
  call void @cbpv.set(i64 %end, i64 -2, i64 %label)
  call void @cbpv.set(i64 %end, i64 -1, i64 %whole)
  call void @cbpv.allow_signals(i64* %mask)
  ret i64 %base
}

; The stack pointer for attempt `again`, from 0 to 2. For the first it is `home`.
define internal i8* @cbpv.borrow(i64* %escape, i32 %again, i8* %home) {
entry:
  %scratch = alloca [2 x i64]
  %base.at = getelementptr i64, i64* %escape, i64 61
  %size.at = getelementptr i64, i64* %escape, i64 62
  %limit.at = getelementptr i64, i64* %escape, i64 63
  %here = ptrtoint i64* %escape to i64
  %is.first = icmp eq i32 %again, 0
  br i1 %is.first, label %first, label %later
first:
  %near = sub i64 %here, 32768
  store i64 0, i64* %base.at
  store i64 %near, i64* %limit.at
  ret i8* %home
later:
  %errno.at = call i32* @__errno_location()
  %errno = load i32, i32* %errno.at
  %wanted = call i64 @cbpv.setting(i8* text("CBPV_STACK"), i64 4096, [2 x i64]* %scratch)
  call void @cbpv.repay(i64* %escape)
  %is.second = icmp eq i32 %again, 1
  %has.more = icmp ugt i64 %wanted, 8388608
  %tries.middle = and i1 %is.second, %has.more
  %asked = select i1 %tries.middle, i64 8388608, i64 %wanted
  store i64 %asked, i64* %size.at
  %base = call i64 @cbpv.map_labelled(i64* %escape, i64* %size.at)
  %size = load i64, i64* %size.at
  %guard = inttoptr i64 %base to i8*
  call i32 @mprotect(i8* %guard, i64 1048576, i32 0)
  %floor = add i64 %base, 1048576
  call void @cbpv.huge(i64 %floor, i64 %size, i64 0)
  store i32 %errno, i32* %errno.at
  ; Below the limit is room for a frame and a signal handler.
  %margin = add i64 %floor, 262144
  %is.whole = icmp eq i64 %size, %asked
  %is.middle = and i1 %tries.middle, %is.whole
  %bit = select i1 %is.middle, i64 2, i64 1
  %limit = or i64 %margin, %bit
  store i64 %base, i64* %base.at
  store i64 %limit, i64* %limit.at
  %end = add i64 %floor, %size
  call void @cbpv.set(i64 %end, i64 -3, i64 %here)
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
