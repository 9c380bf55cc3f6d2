; Closures, and values that may be a number or a thunk.
;
; A closure is the address of its code and then what it captured, traced values first. The two
; i32 before the code's first instruction give the closure's size in words, and how many of its
; values are traced.
;
; Where the analysis cannot tell a number from a thunk, a number that fits 63 bits is 2n + 1, and
; any other is boxed like a closure of @cbpv.boxed.
;
; Invariants:
; - The address of a closure is even, which tells it from a tagged number.
; - In a module with a heap, the address of a closure's code is even too, since heap.ll marks a
;   moved closure by an odd first word.
; - Allocation never collects or checks for room: a poll has made it. A closure is filled before the
;   next poll, and never changes after that.
;
; The linker builds @cbpv.thunk.N, @cbpv.poll.N and @cbpv.spill.N for each size N. Each
; @cbpv.force.N comes with the term's code.

; Called once on the way in. If it is gone, the optimiser has inlined the others too.
define internal void @cbpv.intact() alwaysinline {
  ret void
}

define internal i64 @cbpv.code(i64 %closure) alwaysinline {
  %words = inttoptr i64 %closure to i64*
  %code = load i64, i64* %words, !tbaa !7
  ret i64 %code
}

define internal i64 @cbpv.captured(i64 %closure, i64 %index) alwaysinline {
  %words = inttoptr i64 %closure to i64*
  %word = add i64 %index, 1
  %at = getelementptr inbounds i64, i64* %words, i64 %word
  %value = load i64, i64* %at, !tbaa !8
  ret i64 %value
}

; A poll has made room.
define internal i64* @cbpv.allocate(i64 %code, i64 %words) alwaysinline {
  %new = load i64*, i64** @cbpv.next, !tbaa !5
  %next = getelementptr inbounds i64, i64* %new, i64 %words
  store i64* %next, i64** @cbpv.next, !tbaa !5
  store i64 %code, i64* %new, !tbaa !7
  ret i64* %new
}

define internal void @cbpv.fill(i64* %closure, i64 %word, i64 %value) alwaysinline {
  %at = getelementptr inbounds i64, i64* %closure, i64 %word
  store i64 %value, i64* %at, !tbaa !8
  ret void
}

define internal void @cbpv.boxed() align 8 prefix [2 x i32] [i32 2, i32 0] {
  ret void
}

define internal i64 @cbpv.tag(i64 %number) alwaysinline {
  %twice = shl i64 %number, 1
  %value = or i64 %twice, 1
  ret i64 %value
}

declare { i64, i1 } @llvm.sadd.with.overflow.i64(i64, i64)

define internal i64 @cbpv.box(i64 %number) alwaysinline {
entry:
  %sum = call { i64, i1 } @llvm.sadd.with.overflow.i64(i64 %number, i64 %number)
  %large = extractvalue { i64, i1 } %sum, 1
  br i1 %large, label %box, label %tag, !prof !9
tag:
  %twice = extractvalue { i64, i1 } %sum, 0
  %small = or i64 %twice, 1
  ret i64 %small
box:
  %new = call i64* @cbpv.allocate(i64 ptrtoint (void ()* @cbpv.boxed to i64), i64 2)
  call void @cbpv.fill(i64* %new, i64 1, i64 %number)
  %value = ptrtoint i64* %new to i64
  ret i64 %value
}

; The number in a value that is known to be one.
define internal i64 @cbpv.untag(i64 %value) alwaysinline {
entry:
  %tag = and i64 %value, 1
  %even = icmp eq i64 %tag, 0
  br i1 %even, label %boxed, label %small, !prof !9
small:
  %half = ashr i64 %value, 1
  ret i64 %half
boxed:
  %number = call i64 @cbpv.captured(i64 %value, i64 0)
  ret i64 %number
}

define internal i1 @cbpv.is_number(i64 %value) alwaysinline {
entry:
  %tag = and i64 %value, 1
  %even = icmp eq i64 %tag, 0
  br i1 %even, label %pointer, label %small
small:
  ret i1 true
pointer:
  %code = call i64 @cbpv.code(i64 %value)
  %boxed = icmp eq i64 %code, ptrtoint (void ()* @cbpv.boxed to i64)
  ret i1 %boxed
}

; What the program prints, if its result is a number.
define internal i64 @cbpv.shown(i1 %is.number, i64 %value) {
  %safe = select i1 %is.number, i64 %value, i64 1
  %number = call i64 @cbpv.untag(i64 %safe)
  ret i64 %number
}

; The number in a value. The run is stuck if it is a thunk.
define internal i64 @cbpv.number(i64 %value, i64 %reason, i32 %line, i32 %column) alwaysinline {
entry:
  %tag = and i64 %value, 1
  %even = icmp eq i64 %tag, 0
  br i1 %even, label %pointer, label %small, !prof !9
small:
  %half = ashr i64 %value, 1
  ret i64 %half
pointer:
  %code = call i64 @cbpv.code(i64 %value)
  %is.box = icmp eq i64 %code, ptrtoint (void ()* @cbpv.boxed to i64)
  br i1 %is.box, label %boxed, label %stuck
boxed:
  %number = call i64 @cbpv.captured(i64 %value, i64 0)
  ret i64 %number
stuck:
  %why = trunc i64 %reason to i32
  call void @cbpv.stuck(i32 %why, i32 %line, i32 %column)
  unreachable
}

; Before a value is forced: it must be a thunk.
define internal void @cbpv.forced(i64 %value, i32 %line, i32 %column) alwaysinline {
entry:
  %is.number = call i1 @cbpv.is_number(i64 %value)
  br i1 %is.number, label %stuck, label %done
stuck:
  call void @cbpv.stuck(i32 0, i32 %line, i32 %column)
  unreachable
done:
  ret void
}

; The root stack. `roots` is where the running function's part of it starts.

define internal i64 @cbpv.above(i64 %roots, i64 %slots) alwaysinline {
  %bytes = shl i64 %slots, 3
  %top = add i64 %roots, %bytes
  ret i64 %top
}

define internal void @cbpv.save(i64 %roots, i64 %slot, i64 %value) alwaysinline {
  %slots = inttoptr i64 %roots to i64*
  %at = getelementptr inbounds i64, i64* %slots, i64 %slot
  store i64 %value, i64* %at, !tbaa !6
  ret void
}

define internal void @cbpv.clear(i64 %roots, i64 %first, i64 %count) noinline {
  %start = call i64 @cbpv.above(i64 %roots, i64 %first)
  %area = inttoptr i64 %start to i8*
  %bytes = shl i64 %count, 3
  call i8* @memset(i8* %area, i32 0, i64 %bytes)
  ret void
}

; Where the value `saved` is now.
define internal i64 @cbpv.restore(i64 %roots, i64 %slot, i64 %saved) alwaysinline {
  %slots = inttoptr i64 %roots to i64*
  %at = getelementptr inbounds i64, i64* %slots, i64 %slot
  %value = load i64, i64* %at, !tbaa !6
  ret i64 %value
}

; The runtime's state, its stacks, closures' codes and what they captured never overlap.
!0 = !{!"cbpv"}
!1 = !{!"state", !0}
!2 = !{!"stack", !0}
!3 = !{!"code", !0}
!4 = !{!"captured", !0}
!5 = !{!1, !1, i64 0}
!6 = !{!2, !2, i64 0}
!7 = !{!3, !3, i64 0}
!8 = !{!4, !4, i64 0}
!9 = !{!"branch_weights", i32 1, i32 2000}
