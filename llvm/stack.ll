; Room for deep recursion. One mapping holds the three stacks:
;
;     guard | <- calls | roots -> | guard | arguments ->
;                      ^ @cbpv.middle
;
; Calls and roots get the limit and half of it, and arguments a quarter. A guard is 1 MiB.

declare i32 @sigaltstack(i8*, i8*)
declare i32 @sigaction(i32, i8*, i8*)
declare i32 @pthread_once(i32*, void ()*)
declare i32 @pthread_key_create(i32*, void (i8*)*)
declare i32 @pthread_setspecific(i32, i8*)
declare i8* @llvm.stacksave()
declare void @llvm.stackrestore(i8*)

@cbpv.stack.limit = internal global i64 0
@cbpv.stack.base = internal global i64 0
@cbpv.middle = internal global i64 0
@cbpv.calls.end = internal global i64 0
@cbpv.roots.end = internal global i64 0
; The top of the root stack while C code runs.
@cbpv.parked = internal global i64 0

define internal void @cbpv.overflow() cold noinline noreturn {
  %limit = load i64, i64* @cbpv.stack.limit
  call void @cbpv.exhausted(i8* text("stack"), i64 %limit, i8* text("CBPV_STACK"))
  unreachable
}

define internal void @cbpv.map_stacks() noinline {
  %wanted = call i64 @cbpv.setting(i8* text("CBPV_STACK"), i64 4096)
  store i64 %wanted, i64* @cbpv.stack.limit
  %base = call i64 @cbpv.reserve(i64* @cbpv.stack.limit, i64 7, i64 2097152, i8* text("stack"), i8* text("CBPV_STACK"))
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

; A whole program learns of an overflow from a fault in a guard, so that calls pay nothing.

@cbpv.signal.stack = private global [65536 x i8] zeroinitializer, align 16
; stack_t, and struct sigaction with SA_SIGINFO | SA_ONSTACK | SA_RESETHAND.
@cbpv.signal.area = private constant { [65536 x i8]*, i32, i64 } { [65536 x i8]* @cbpv.signal.stack, i32 0, i64 65536 }
@cbpv.signal.action = private constant { void (i32, i64*, i8*)*, [16 x i64], i32, i8* } { void (i32, i64*, i8*)* @cbpv.fault, [16 x i64] zeroinitializer, i32 -2013265916, i8* null }

; Any other fault happens again on return, with the usual action.
define internal void @cbpv.fault(i32 %signal, i64* %information, i8* %context) {
entry:
  %address.at = getelementptr i64, i64* %information, i64 2
  %address = load i64, i64* %address.at
  %base = load i64, i64* @cbpv.stack.base
  %end = load i64, i64* @cbpv.pushed.bottom
  %above = icmp uge i64 %address, %base
  %below = icmp ult i64 %address, %end
  %ours = and i1 %above, %below
  br i1 %ours, label %overflow, label %other
overflow:
  call void @cbpv.overflow()
  unreachable
other:
  ret void
}

; Runs the program, which never returns, on the large stack. This function's own frame is gone
; after the switch, so it reads nothing from there.
@cbpv.body = private global void ()* null

define internal void @cbpv.deep(void ()* %body) noinline optnone noreturn {
  store void ()* %body, void ()** @cbpv.body
  call i32 @sigaltstack(i8* bitcast ({ [65536 x i8]*, i32, i64 }* @cbpv.signal.area to i8*), i8* null)
  call i32 @sigaction(i32 11, i8* bitcast ({ void (i32, i64*, i8*)*, [16 x i64], i32, i8* }* @cbpv.signal.action to i8*), i8* null)
  %middle = load i64, i64* @cbpv.middle
  %start = sub i64 %middle, 256
  %top = inttoptr i64 %start to i8*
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

; Each thread that calls a library gets its own stacks and heap, and returns them when it ends.

@cbpv.once = private global i32 0
@cbpv.key = private global i32 0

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

; On the way in from C: the top of the root stack.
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

; On the way out to C.
define internal void @cbpv.park(i64 %roots) alwaysinline {
  store i64 %roots, i64* @cbpv.parked
  ret void
}

; The top of this thread's large stack.
define internal i8* @cbpv.own_stack() {
  call i64 @cbpv.open()
  %middle = load i64, i64* @cbpv.middle
  %start = sub i64 %middle, 256
  %top = inttoptr i64 %start to i8*
  ret i8* %top
}
