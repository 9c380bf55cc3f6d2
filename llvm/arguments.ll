; The argument stack, for calls whose number of arguments is not known.
;
; Such a call passes a count: its low half says how many arguments are in parameters, and its
; high half how many more wait here. When those in parameters are what the callee pops first,
; nothing touches this stack.
;
; Invariants:
; - The stack grows up. @cbpv.pushed is its first free word, from @cbpv.pushed.bottom to
;   @cbpv.pushed.end. stack.ll maps it before the first push.
; - The argument that is popped first is on top, so the last parameter is spilled first.
; - The count, and not the stack, says whether an argument waits: what lies lower is another call's.
; - A count that is given to @cbpv.pop or @cbpv.settled has no argument in parameters.

@cbpv.pushed = internal global i64 0
@cbpv.pushed.bottom = internal global i64 0
@cbpv.pushed.end = internal global i64 0

define internal i1 @cbpv.fits(i64 %waiting, i64 %wanted) alwaysinline {
  %passed = and i64 %waiting, 4294967295
  %fits = icmp eq i64 %passed, %wanted
  %likely = call i1 @llvm.expect.i1(i1 %fits, i1 true)
  ret i1 %likely
}

declare i1 @llvm.expect.i1(i1, i1)

define internal void @cbpv.push(i64 %value) alwaysinline {
entry:
  %top = load i64, i64* @cbpv.pushed, !tbaa !5
  %end = load i64, i64* @cbpv.pushed.end, !tbaa !5
  %full = icmp eq i64 %top, %end
  br i1 %full, label %overflow, label %push
overflow:
  call void @cbpv.overflow()
  unreachable
push:
  %at = inttoptr i64 %top to i64*
  store i64 %value, i64* %at, !tbaa !6
  %next = add i64 %top, 8
  store i64 %next, i64* @cbpv.pushed, !tbaa !5
  ret void
}

define internal i64 @cbpv.pop(i64 %waiting, i32 %line, i32 %column) alwaysinline {
entry:
  %none = icmp eq i64 %waiting, 0
  br i1 %none, label %stuck, label %pop
stuck:
  call void @cbpv.stuck(i32 5, i32 %line, i32 %column)
  unreachable
pop:
  %top = load i64, i64* @cbpv.pushed, !tbaa !5
  %next = sub i64 %top, 8
  store i64 %next, i64* @cbpv.pushed, !tbaa !5
  %at = inttoptr i64 %next to i64*
  %value = load i64, i64* %at, !tbaa !6
  ret i64 %value
}

; Pushes the parameter number `index`, if the call passed it.
define internal void @cbpv.spill_one(i64 %waiting, i64 %index, i64 %value) alwaysinline {
entry:
  %passed = and i64 %waiting, 4294967295
  %real = icmp ult i64 %index, %passed
  br i1 %real, label %push, label %done
push:
  call void @cbpv.push(i64 %value)
  br label %done
done:
  ret void
}

; The count once all parameters are pushed.
define internal i64 @cbpv.spilled(i64 %waiting) alwaysinline {
  %below = and i64 %waiting, -4294967296
  %moved = shl i64 %waiting, 32
  %count = add i64 %below, %moved
  ret i64 %count
}

; Before a value is produced: no argument may wait.
define internal void @cbpv.settled(i64 %waiting, i32 %line, i32 %column) alwaysinline {
entry:
  %none = icmp eq i64 %waiting, 0
  br i1 %none, label %done, label %stuck
stuck:
  call void @cbpv.stuck(i32 4, i32 %line, i32 %column)
  unreachable
done:
  ret void
}

; Around a call of C. A `longjmp` may skip calls that had arguments waiting.
define internal i64 @cbpv.mark() alwaysinline {
  %top = load i64, i64* @cbpv.pushed, !tbaa !5
  ret i64 %top
}

define internal void @cbpv.unwind(i64 %top) alwaysinline {
  store i64 %top, i64* @cbpv.pushed, !tbaa !5
  ret void
}
