; Room for deep recursion. One mapping holds the three stacks:
;
;     guard | <- calls | roots -> | guard | arguments ->
;                      ^ @cbpv.middle
;
; Calls and roots get the limit and half of it, and arguments a quarter. A guard is 1 MiB. The
; calls start 32 KiB below the middle, to leave room for what instance.ll keeps there.
;
; Invariants:
; - The limit is a whole number of MiB, so each part starts on a page.
; - Calls and roots grow towards a guard. A whole program learns of an overflow from the fault, and
;   a library on this stack checks in each recursive function that 256 KiB are left of both.
; - The argument stack has no guard at its end: each push checks for room.

declare i32 @sigaltstack(i8*, i8*)
declare i32 @sigaction(i32, i8*, i8*)
declare i8* @llvm.stacksave()
declare void @llvm.stackrestore(i8*)

@cbpv.stack.limit = internal global i64 0
@cbpv.stack.base = internal global i64 0
@cbpv.middle = internal global i64 0
@cbpv.calls.end = internal global i64 0
@cbpv.roots.end = internal global i64 0

define internal void @cbpv.overflow() cold noinline noreturn {
  %limit = load i64, i64* @cbpv.stack.limit
  call void @cbpv.exhausted(i8* text("stack"), i64 %limit, i8* text("CBPV_STACK"))
  unreachable
}

define internal void @cbpv.map_stacks() noinline {
  %wanted = call i64 @cbpv.setting(i8* text("CBPV_STACK"), i64 4096, [2 x i64]* @cbpv.scratch)
  store i64 %wanted, i64* @cbpv.stack.limit
  %base = call i64 @cbpv.reserve(i64* @cbpv.stack.limit, i64 7, i64 2097152, i64 0, i8* text("stack"), i8* text("CBPV_STACK"))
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
  store i64 %calls.end, i64* @cbpv.calls.end
  store i64 %roots.end, i64* @cbpv.roots.end
  store i64 %bottom, i64* @cbpv.pushed.bottom
  store i64 %bottom, i64* @cbpv.pushed
  store i64 %end, i64* @cbpv.pushed.end
  ret void
}

; A whole program learns of an overflow from a fault in a guard, so that calls pay nothing.

@cbpv.signal.stack = private global [65536 x i8] zeroinitializer, align 16
; stack_t, and struct sigaction with SA_SIGINFO | SA_ONSTACK | SA_RESETHAND.
@cbpv.signal.area = private constant { [65536 x i8]*, i32, i64 } { [65536 x i8]* @cbpv.signal.stack, i32 0, i64 65536 }
@cbpv.signal.action = private constant { void (i32, i64*, i8*)*, [16 x i64], i32, i8* } { void (i32, i64*, i8*)* @cbpv.fault, [16 x i64] zeroinitializer, i32 -2013265916, i8* null }

; The mapping that the program runs on. These stay when a call of C takes the state away.
@cbpv.guarded.base = private global i64 0
@cbpv.guarded.end = private global i64 0
@cbpv.guarded.limit = private global i64 0

define internal i1 @cbpv.is_guarded(i64 %address) alwaysinline {
  %base = load i64, i64* @cbpv.guarded.base
  %end = load i64, i64* @cbpv.guarded.end
  %above = icmp uge i64 %address, %base
  %below = icmp ult i64 %address, %end
  %ours = and i1 %above, %below
  ret i1 %ours
}

define internal void @cbpv.guard_hit() cold noinline noreturn {
  %limit = load i64, i64* @cbpv.guarded.limit
  call void @cbpv.exhausted(i8* text("stack"), i64 %limit, i8* text("CBPV_STACK"))
  unreachable
}

; Any other fault happens again on return, with the usual action.
define internal void @cbpv.fault(i32 %signal, i64* %information, i8* %context) {
entry:
  %address.at = getelementptr i64, i64* %information, i64 2
  %address = load i64, i64* %address.at
  %ours = call i1 @cbpv.is_guarded(i64 %address)
  br i1 %ours, label %overflow, label %other
overflow:
  call void @cbpv.guard_hit()
  unreachable
other:
  ret void
}

; Before an alloca that could step over the guard.
define internal void @cbpv.room(i64 %size) noinline {
entry:
  %pointer = call i8* @llvm.stacksave()
  %top = ptrtoint i8* %pointer to i64
  %ours = call i1 @cbpv.is_guarded(i64 %top)
  %base = load i64, i64* @cbpv.guarded.base
  %floor = add i64 %base, 1048576
  %left = sub i64 %top, %floor
  %large = icmp ugt i64 %size, %left
  %full = and i1 %ours, %large
  br i1 %full, label %overflow, label %done
overflow:
  call void @cbpv.guard_hit()
  unreachable
done:
  ret void
}

define internal i8* @cbpv.own_stack() {
  %middle = load i64, i64* @cbpv.middle
  %start = sub i64 %middle, 33024
  %top = inttoptr i64 %start to i8*
  ret i8* %top
}

; Runs the program, which never returns, on the large stack. This function's own frame is gone
; after the switch, so it reads nothing from there. The unwinder finds it by the frame pointer.
@cbpv.body = private global void ()* null

define internal void @cbpv.deep(void ()* %body) noinline optnone noreturn "frame-pointer"="all" {
  store void ()* %body, void ()** @cbpv.body
  %base = load i64, i64* @cbpv.stack.base
  %end = load i64, i64* @cbpv.pushed.bottom
  %limit = load i64, i64* @cbpv.stack.limit
  store i64 %base, i64* @cbpv.guarded.base
  store i64 %end, i64* @cbpv.guarded.end
  store i64 %limit, i64* @cbpv.guarded.limit
  call i32 @sigaltstack(i8* bitcast ({ [65536 x i8]*, i32, i64 }* @cbpv.signal.area to i8*), i8* null)
  call i32 @sigaction(i32 11, i8* bitcast ({ void (i32, i64*, i8*)*, [16 x i64], i32, i8* }* @cbpv.signal.action to i8*), i8* null)
  %top = call i8* @cbpv.own_stack()
  call void @llvm.stackrestore(i8* %top)
  %again = load volatile void ()*, void ()** @cbpv.body
  call void %again()
  unreachable
}

; A library leaves signals to its host. Its recursive functions check for room instead.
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
