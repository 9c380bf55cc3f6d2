; A generational copying collector (Cheney's algorithm).
;
;     old space | nursery | old space
;
; Closures never change, so an old one cannot point to a young one: there is no write barrier.
; A minor collection moves the nursery's survivors to the end of the old space in use. A major one
; moves those and the old survivors to the other old space. The nursery lies between the two, so
; that what is being emptied is always one range.
;
; Invariants:
; - A collection runs only at a poll. Each live closure is then reached from the root stack or from
;   the argument stack.
; - A word that is traced is odd, or lies outside the heap, or is the address of a closure.
; - The nursery has room for @cbpv.run_bytes past @cbpv.full, and is empty after each collection.
; - A closure's first word is odd only once it has been moved.
;
; The linker supplies @cbpv.run_bytes, the most that is allocated between two polls, and
; @cbpv.traces_pushed, whether the argument stack holds closures.

declare i8* @memset(i8*, i32, i64)
declare i64 @llvm.umax.i64(i64, i64)
declare i64 @llvm.umin.i64(i64, i64)

@cbpv.next = internal global i64* null
; A poll collects once @cbpv.next is past this.
@cbpv.full = internal global i64* null
@cbpv.heap.limit = internal global i64 0
@cbpv.heap.base = internal global i64 0
@cbpv.nursery = internal global i64 0
; The size of an old space; the nursery may grow to a quarter of the limit.
@cbpv.space = internal global i64 0
@cbpv.old = internal global i64 0
@cbpv.old.top = internal global i64 0
; The old bytes at which the next collection is a major one.
@cbpv.threshold = internal global i64 0
; With CBPV_STRESS set, each poll collects and then spoils what it emptied.
@cbpv.stress = internal global i1 false

define internal i64 @cbpv.nursery_room(i64 %limit) {
  %quarter = lshr i64 %limit, 2
  %run = load i64, i64* @cbpv.run_bytes
  %room = add i64 %quarter, %run
  ret i64 %room
}

define internal void @cbpv.map_collected() noinline {
  %wanted = call i64 @cbpv.setting(i8* text("CBPV_HEAP"), i64 2048, [2 x i64]* @cbpv.scratch)
  store i64 %wanted, i64* @cbpv.heap.limit
  %run = load i64, i64* @cbpv.run_bytes
  %extra = mul i64 %run, 5
  %base = call i64 @cbpv.reserve(i64* @cbpv.heap.limit, i64 13, i64 %extra, i64 0, i8* text("heap"), i8* text("CBPV_HEAP"))
  %limit = load i64, i64* @cbpv.heap.limit
  %room = call i64 @cbpv.nursery_room(i64 %limit)
  %twice = shl i64 %room, 1
  %space = add i64 %limit, %twice
  %nursery = add i64 %base, %space
  %other = add i64 %nursery, %room
  call void @cbpv.huge(i64 %base, i64 %space, i64 4194304)
  call void @cbpv.huge(i64 %nursery, i64 %room, i64 4194304)
  call void @cbpv.huge(i64 %other, i64 %space, i64 4194304)
  store i64 %base, i64* @cbpv.heap.base
  store i64 %space, i64* @cbpv.space
  store i64 %nursery, i64* @cbpv.nursery
  store i64 %base, i64* @cbpv.old
  store i64 %base, i64* @cbpv.old.top
  store i64 1048576, i64* @cbpv.threshold
  %stress = call i8* @getenv(i8* text("CBPV_STRESS"))
  %stressed = icmp ne i8* %stress, null
  store i1 %stressed, i1* @cbpv.stress
  call void @cbpv.empty_nursery(i64 0)
  ret void
}

; The same for an instance, which keeps the mapping's address and size.
define internal void @cbpv.map_heap(i64* %mapping) {
  call void @cbpv.map_collected()
  %base = load i64, i64* @cbpv.heap.base
  %space = load i64, i64* @cbpv.space
  %limit = load i64, i64* @cbpv.heap.limit
  %room = call i64 @cbpv.nursery_room(i64 %limit)
  %spaces = shl i64 %space, 1
  %size = add i64 %spaces, %room
  %size.at = getelementptr i64, i64* %mapping, i64 1
  store i64 %base, i64* %mapping
  store i64 %size, i64* %size.at
  ret void
}

define internal void @cbpv.map_heap.none(i64* %mapping) {
  ret void
}

; The nursery fits the cache, unless there are so many roots that scanning them would cost more.
define internal void @cbpv.empty_nursery(i64 %root.bytes) {
  %nursery = load i64, i64* @cbpv.nursery
  %limit = load i64, i64* @cbpv.heap.limit
  %most = lshr i64 %limit, 2
  %scaled = shl i64 %root.bytes, 1
  %wanted = call i64 @llvm.umax.i64(i64 %scaled, i64 1048576)
  %size = call i64 @llvm.umin.i64(i64 %wanted, i64 %most)
  %stress = load i1, i1* @cbpv.stress
  %end = add i64 %nursery, %size
  %mark = select i1 %stress, i64 0, i64 %end
  %next = inttoptr i64 %nursery to i64*
  %full = inttoptr i64 %mark to i64*
  store i64* %next, i64** @cbpv.next
  store i64* %full, i64** @cbpv.full
  ret void
}

define internal i1 @cbpv.is_full() alwaysinline {
  %next = load i64*, i64** @cbpv.next, !tbaa !5
  %full = load i64*, i64** @cbpv.full, !tbaa !5
  %past = icmp ugt i64* %next, %full
  ret i1 %past
}

; Moves what the slots from `first` to `end` point to, if it lies in the `length` bytes at `from`.
; Copies go to `free`, whose new value is returned. A moved closure holds its new address plus one.
define internal i64* @cbpv.forward(i64* %first, i64* %end, i64 %from, i64 %length, i64* %start) alwaysinline {
entry:
  br label %test
test:
  %slot = phi i64* [ %first, %entry ], [ %next, %advance ]
  %free = phi i64* [ %start, %entry ], [ %free.next, %advance ]
  %more = icmp ult i64* %slot, %end
  br i1 %more, label %look, label %done
look:
  %value = load i64, i64* %slot
  %distance = sub i64 %value, %from
  %tag = shl i64 %value, 63
  %key = or i64 %distance, %tag
  %inside = icmp ult i64 %key, %length
  br i1 %inside, label %visit, label %advance
visit:
  %closure = inttoptr i64 %value to i64*
  %code = load i64, i64* %closure
  %mark = and i64 %code, 1
  %moved = icmp ne i64 %mark, 0
  br i1 %moved, label %follow, label %move
follow:
  %address = sub i64 %code, 1
  store i64 %address, i64* %slot
  br label %advance
move:
  %layout = inttoptr i64 %code to i32*
  %size.at = getelementptr i32, i32* %layout, i64 -2
  %size = load i32, i32* %size.at
  %words = zext i32 %size to i64
  %new = ptrtoint i64* %free to i64
  %marked = add i64 %new, 1
  store i64 %new, i64* %slot
  store i64 %marked, i64* %closure
  store i64 %code, i64* %free
  %after = getelementptr i64, i64* %free, i64 %words
  br label %copy
copy:
  ; Four words at a time, which may overrun into free space: most closures then take one round.
  %index = phi i64 [ 1, %move ], [ %index.next, %copy ]
  %source = getelementptr i64, i64* %closure, i64 %index
  %target = getelementptr i64, i64* %free, i64 %index
  %source.wide = bitcast i64* %source to <4 x i64>*
  %target.wide = bitcast i64* %target to <4 x i64>*
  %chunk = load volatile <4 x i64>, <4 x i64>* %source.wide, align 8
  store <4 x i64> %chunk, <4 x i64>* %target.wide, align 8
  %index.next = add i64 %index, 4
  %again = icmp ult i64 %index.next, %words
  br i1 %again, label %copy, label %advance, !prof !9
advance:
  %free.next = phi i64* [ %free, %look ], [ %free, %follow ], [ %after, %copy ]
  %next = getelementptr i64, i64* %slot, i64 1
  br label %test
done:
  ret i64* %free
}

; Copies all that the two stacks reach out of a range to `to`, and returns the end of the copies.
define internal i64 @cbpv.evacuate(i64 %roots, i64 %pushed, i64 %from, i64 %length, i64 %to) noinline {
entry:
  %middle = load i64, i64* @cbpv.middle
  %bottom = load i64, i64* @cbpv.pushed.bottom
  %roots.first = inttoptr i64 %middle to i64*
  %roots.end = inttoptr i64 %roots to i64*
  %pushed.first = inttoptr i64 %bottom to i64*
  %pushed.end = inttoptr i64 %pushed to i64*
  %start = inttoptr i64 %to to i64*
  %free.roots = call i64* @cbpv.forward(i64* %roots.first, i64* %roots.end, i64 %from, i64 %length, i64* %start)
  %free.pushed = call i64* @cbpv.forward(i64* %pushed.first, i64* %pushed.end, i64 %from, i64 %length, i64* %free.roots)
  br label %test
test:
  %scan = phi i64* [ %start, %entry ], [ %scan.next, %trace ]
  %free = phi i64* [ %free.pushed, %entry ], [ %free.next, %trace ]
  %more = icmp ult i64* %scan, %free
  br i1 %more, label %trace, label %done
trace:
  %code = load i64, i64* %scan
  %layout = inttoptr i64 %code to i32*
  %size.at = getelementptr i32, i32* %layout, i64 -2
  %traced.at = getelementptr i32, i32* %layout, i64 -1
  %size = load i32, i32* %size.at
  %traced = load i32, i32* %traced.at
  %first = getelementptr i64, i64* %scan, i64 1
  %end = getelementptr i64, i64* %first, i32 %traced
  %scan.next = getelementptr i64, i64* %scan, i32 %size
  %free.next = call i64* @cbpv.forward(i64* %first, i64* %end, i64 %from, i64 %length, i64* %free)
  br label %test
done:
  %top = ptrtoint i64* %free to i64
  ret i64 %top
}

; It keeps the caller's registers, so that a poll costs the common path nothing.
define internal preserve_mostcc void @cbpv.collect(i64 %roots) noinline {
  call void @cbpv.collect_now(i64 %roots)
  ret void
}

define internal void @cbpv.collect_now(i64 %roots) alwaysinline {
entry:
  %limit = load i64, i64* @cbpv.heap.limit
  %base = load i64, i64* @cbpv.heap.base
  %space = load i64, i64* @cbpv.space
  %nursery = load i64, i64* @cbpv.nursery
  %old = load i64, i64* @cbpv.old
  %old.top = load i64, i64* @cbpv.old.top
  %threshold = load i64, i64* @cbpv.threshold
  %stress = load i1, i1* @cbpv.stress
  %room = call i64 @cbpv.nursery_room(i64 %limit)
  %middle = load i64, i64* @cbpv.middle
  %bottom = load i64, i64* @cbpv.pushed.bottom
  %top = load i64, i64* @cbpv.pushed
  %traces = load i1, i1* @cbpv.traces_pushed
  %pushed = select i1 %traces, i64 %top, i64 %bottom
  %root.bytes = sub i64 %roots, %middle
  %pushed.bytes = sub i64 %pushed, %bottom
  %scanned = add i64 %root.bytes, %pushed.bytes
  %used = sub i64 %old.top, %old
  %due = icmp uge i64 %used, %threshold
  br i1 %due, label %major, label %minor
minor:
  %minor.top = call i64 @cbpv.evacuate(i64 %roots, i64 %pushed, i64 %nursery, i64 %room, i64 %old.top)
  store i64 %minor.top, i64* @cbpv.old.top
  br label %emptied
major:
  %low = icmp eq i64 %old, %base
  %high = add i64 %nursery, %room
  %from = select i1 %low, i64 %base, i64 %nursery
  %to = select i1 %low, i64 %high, i64 %base
  %length = add i64 %space, %room
  %major.top = call i64 @cbpv.evacuate(i64 %roots, i64 %pushed, i64 %from, i64 %length, i64 %to)
  store i64 %to, i64* @cbpv.old
  store i64 %major.top, i64* @cbpv.old.top
  %live = sub i64 %major.top, %to
  %grown = mul i64 %live, 3
  %fair = add i64 %grown, %scanned
  %least = call i64 @llvm.umax.i64(i64 %fair, i64 1048576)
  %bounded = call i64 @llvm.umin.i64(i64 %least, i64 %limit)
  %soon = add i64 %live, 64
  %chosen = select i1 %stress, i64 %soon, i64 %bounded
  store i64 %chosen, i64* @cbpv.threshold
  ; The emptied space goes back to the system, unless it is so small that reuse is cheaper.
  %large = icmp ugt i64 %used, 4194304
  %give = or i1 %large, %stress
  %given = select i1 %give, i64 %used, i64 0
  %area = inttoptr i64 %old to i8*
  call i32 @madvise(i8* %area, i64 %given, i32 4)  ; MADV_DONTNEED
  %eighth = lshr i64 %limit, 3
  %most = sub i64 %limit, %eighth
  %crowded = icmp ugt i64 %live, %most
  br i1 %crowded, label %exhausted, label %emptied
exhausted:
  call void @cbpv.exhausted(i8* text("heap"), i64 %limit, i8* text("CBPV_HEAP"))
  unreachable
emptied:
  br i1 %stress, label %spoil, label %done
spoil:
  %next = load i64*, i64** @cbpv.next
  %end = ptrtoint i64* %next to i64
  %young = sub i64 %end, %nursery
  %first = inttoptr i64 %nursery to i8*
  call i8* @memset(i8* %first, i32 218, i64 %young)
  br label %done
done:
  call void @cbpv.empty_nursery(i64 %scanned)
  ret void
}
