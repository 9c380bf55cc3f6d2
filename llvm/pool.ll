; The pool from which each call of a library borrows an instance. See instance.ll.
;
; A slot is taken by one atomic step, and names the call that took it. So a slot that a signal
; handler's jump has left taken can be told, and taken again.
;
;     slot:     C frame of the call that has it, or 0 | instance | that call's thread

; Where this thread last found an idle instance.
@cbpv.hint = internal global i64 0

; A slot has a cache line to itself.
@cbpv.pool = private global [8192 x [8 x i64]] zeroinitializer, align 64
@cbpv.once = private global i32 0
@cbpv.key = private global i32 -1

define internal void @cbpv.make_key() {
  call i32 @pthread_key_create(i32* @cbpv.key, void (i8*)* @cbpv.end_thread)
  ret void
}

define internal i64 @cbpv.make_instance(i64* %slot) cold noinline {
  %mask = alloca i64, i64 16
  %words = load i64, i64* @cbpv.state_words
  %found = alloca i64, i64 %words
  %errno.at = call i32* @__errno_location()
  %errno = load i32, i32* %errno.at
  call void @cbpv.block_signals(i64* %mask)
  call i32 @pthread_once(i32* @cbpv.once, void ()* @cbpv.make_key)
  call void @cbpv.save_state(i64* %found)
  call void @cbpv.map_stacks()
  %middle = load i64, i64* @cbpv.middle
  %base = load i64, i64* @cbpv.stack.base
  %end = load i64, i64* @cbpv.pushed.end
  %size = sub i64 %end, %base
  %instance = sub i64 %middle, 32768
  %place = ptrtoint i64* %slot to i64
  call void @cbpv.set(i64 %instance, i64 1, i64 %place)
  call void @cbpv.set(i64 %instance, i64 3, i64 %middle)
  call void @cbpv.set(i64 %instance, i64 4, i64 %base)
  call void @cbpv.set(i64 %instance, i64 5, i64 %size)
  %heap = call i64* @cbpv.field(i64 %instance, i64 6)
  call void @cbpv.map_heap(i64* %heap)
  %own = call i64* @cbpv.field(i64 %instance, i64 8)
  call void @cbpv.save_state(i64* %own)
  %bottom = load i64, i64* @cbpv.pushed
  call void @cbpv.set(i64 %middle, i64 3, i64 %bottom)
  call void @cbpv.set(i64 %place, i64 1, i64 %instance)
  call void @cbpv.load_state(i64* %found)
  call void @cbpv.allow_signals(i64* %mask)
  store i32 %errno, i32* %errno.at
  ret i64 %instance
}

; Leaves an instance as the call of `record` found it.
define internal void @cbpv.rewind(i64 %instance, i64 %record) alwaysinline {
  %pushed = call i64 @cbpv.get(i64 %record, i64 3)
  call void @cbpv.set(i64 %instance, i64 8, i64 %pushed)
  call void @cbpv.set(i64 %instance, i64 3, i64 %record)
  call void @cbpv.set(i64 %instance, i64 0, i64 0)
  ret void
}

; Whether a slot that bears the caller's own frame is free for it. A handler then jumped out of an
; earlier call from there, perhaps while that had no record.
define internal i1 @cbpv.reclaim(i64* %slot, i64 %frame) cold noinline {
entry:
  call void @cbpv.drop_left(i64 %frame)
  %place = ptrtoint i64* %slot to i64
  %owner = load atomic i64, i64* %slot acquire, align 8
  %instance = call i64 @cbpv.get(i64 %place, i64 1)
  %thread = call i64 @cbpv.get(i64 %place, i64 2)
  %same.frame = icmp eq i64 %owner, %frame
  %this = ptrtoint i64* @cbpv.hint to i64
  %same.thread = icmp eq i64 %thread, %this
  %free = and i1 %same.frame, %same.thread
  %made = icmp ne i64 %instance, 0
  %used = and i1 %free, %made
  br i1 %used, label %rewind, label %done
rewind:
  %first = add i64 %instance, 32768
  call void @cbpv.rewind(i64 %instance, i64 %first)
  br label %done
done:
  ret i1 %free
}

define internal i64 @cbpv.claim(i64 %frame) {
entry:
  %hint = load i64, i64* @cbpv.hint
  br label %try
try:
  %index = phi i64 [ %hint, %entry ], [ %tried, %taken ]
  %tried = phi i64 [ 0, %entry ], [ %next, %taken ]
  %slot = getelementptr [8192 x [8 x i64]], [8192 x [8 x i64]]* @cbpv.pool, i64 0, i64 %index, i64 0
  %attempt = cmpxchg i64* %slot, i64 0, i64 %frame acquire monotonic
  %owner = extractvalue { i64, i1 } %attempt, 0
  %idle = extractvalue { i64, i1 } %attempt, 1
  br i1 %idle, label %own, label %look
look:
  %stale = icmp eq i64 %owner, %frame
  br i1 %stale, label %reclaim, label %taken
reclaim:
  %free = call i1 @cbpv.reclaim(i64* %slot, i64 %frame)
  br i1 %free, label %own, label %taken
taken:
  %next = add i64 %tried, 1
  %more = icmp ult i64 %tried, 8192
  br i1 %more, label %try, label %full
full:
  call void @cbpv.give_up(i8* text("more than 8192 threads are inside the library at once"))
  unreachable
own:
  %place = ptrtoint i64* %slot to i64
  %thread = ptrtoint i64* @cbpv.hint to i64
  call void @cbpv.set(i64 %place, i64 2, i64 %thread)
  store i64 %index, i64* @cbpv.hint
  %instance = call i64 @cbpv.get(i64 %place, i64 1)
  %new = icmp eq i64 %instance, 0
  br i1 %new, label %make, label %done
make:
  %made = call i64 @cbpv.make_instance(i64* %slot)
  ret i64 %made
done:
  ret i64 %instance
}

define internal void @cbpv.give_up(i8* %why) cold noinline noreturn {
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* text("error: %s\0A"), i8* %why)
  call void @exit(i32 4)
  unreachable
}

define internal void @cbpv.unmap(i64 %instance, i64 %word) {
  %size.word = add i64 %word, 1
  %base = call i64 @cbpv.get(i64 %instance, i64 %word)
  %size = call i64 @cbpv.get(i64 %instance, i64 %size.word)
  %area = inttoptr i64 %base to i8*
  call i32 @munmap(i8* %area, i64 %size)
  ret void
}

; The module's destructor. At `exit` other threads may still be running, so only idle instances go.
define internal void @cbpv.close() {
entry:
  %switches = load i1, i1* @cbpv.switches
  br i1 %switches, label %forget, label %drop
drop:
  call void @cbpv.end_thread(i8* null)
  br label %forget
forget:
  %key = atomicrmw xchg i32* @cbpv.key, i32 -1 monotonic
  call i32 @pthread_key_delete(i32 %key)
  br label %try
try:
  %index = phi i64 [ 0, %forget ], [ %next, %advance ]
  %slot = getelementptr [8192 x [8 x i64]], [8192 x [8 x i64]]* @cbpv.pool, i64 0, i64 %index, i64 0
  %place = ptrtoint i64* %slot to i64
  %thread = call i64 @cbpv.get(i64 %place, i64 2)
  %unused = icmp eq i64 %thread, 0
  br i1 %unused, label %done, label %take
take:
  %attempt = cmpxchg i64* %slot, i64 0, i64 1 acquire monotonic
  %idle = extractvalue { i64, i1 } %attempt, 1
  br i1 %idle, label %look, label %advance
look:
  %instance = call i64 @cbpv.get(i64 %place, i64 1)
  %empty = icmp eq i64 %instance, 0
  br i1 %empty, label %release, label %unmap
unmap:
  call void @cbpv.unmap(i64 %instance, i64 6)
  call void @cbpv.unmap(i64 %instance, i64 4)
  call void @cbpv.set(i64 %place, i64 1, i64 0)
  br label %release
release:
  store atomic i64 0, i64* %slot release, align 8
  br label %advance
advance:
  %next = add i64 %index, 1
  %more = icmp ult i64 %next, 8192
  br i1 %more, label %try, label %done
done:
  ret void
}
