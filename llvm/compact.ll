; The collector of a module that has data or arrays. It stands in for that of heap.ll, whose
; variables and mapping it shares.
;
;     nursery | old space | table | list
;
; A minor collection copies the nursery's survivors to the end of the old space (Cheney's algorithm).
; A major one follows a minor one. It marks what is live, and slides that down, in order. So it needs
; no second space, and a large array that has settled never moves again.
;
; The table has two words for each 64 of the old space. The first has a bit for each word of a marked
; object. The second is where the first of those words will go, so that a count of bits gives any new
; address. Between major collections, it has a bit for each cell that is remembered.
;
; The list holds the addresses of those cells, each once. While marking, it is the stack.
;
; Invariants, beyond those of heap.ll and data.ll:
; - Each old cell that points into the nursery is on the list. So a minor collection reads only the
;   roots, the list and the survivors.
; - An array of more than @cbpv.large bytes is old from the start. The collector gives it its room.
; - Only marked objects are ever read, so the old space may have holes.

declare i64 @llvm.ctpop.i64(i64)
declare i64 @llvm.cttz.i64(i64, i1)

@cbpv.table = internal global i64* null
@cbpv.list = internal global i64* null
@cbpv.list.top = internal global i64* null
@cbpv.nursery.wish = internal global i64 0
@cbpv.large = internal global i64 0
; The bytes that the next collection is to leave at the end of the old space.
@cbpv.wanted = internal global i64 0

define internal void @cbpv.map_collected.data() noinline {
  %wanted = call i64 @cbpv.setting(i8* text("CBPV_HEAP"), i64 2048, [2 x i64]* @cbpv.scratch)
  store i64 %wanted, i64* @cbpv.heap.limit
  %run = load i64, i64* @cbpv.run_bytes
  %extra = mul i64 %run, 5
  %base = call i64 @cbpv.reserve(i64* @cbpv.heap.limit, i64 13, i64 %extra, i64 0, i8* text("heap"), i8* text("CBPV_HEAP"))
  %limit = load i64, i64* @cbpv.heap.limit
  %room = call i64 @cbpv.nursery_room(i64 %limit)
  %twice = shl i64 %room, 1
  %space = add i64 %limit, %twice
  %old = add i64 %base, %room
  %table = add i64 %old, %space
  %table.size = lshr i64 %space, 5
  %list = add i64 %table, %table.size
  call void @cbpv.huge(i64 %base, i64 %room, i64 4194304)
  call void @cbpv.huge(i64 %old, i64 %space, i64 4194304)
  %table.at = inttoptr i64 %table to i64*
  %list.at = inttoptr i64 %list to i64*
  store i64 %base, i64* @cbpv.heap.base
  store i64 %space, i64* @cbpv.space
  store i64 %base, i64* @cbpv.nursery
  store i64 %old, i64* @cbpv.old
  store i64 %old, i64* @cbpv.old.top
  store i64* %table.at, i64** @cbpv.table
  store i64* %list.at, i64** @cbpv.list
  store i64* %list.at, i64** @cbpv.list.top
  store i64 0, i64* @cbpv.wanted
  %stress = call i8* @getenv(i8* text("CBPV_STRESS"))
  %stressed = icmp ne i8* %stress, null
  store i1 %stressed, i1* @cbpv.stress
  call void @cbpv.resize(i64 0, i64 0, i64 0)
  call void @cbpv.renew_nursery(i64 0)
  ret void
}

; After a major collection. The next comes when the old space has doubled, and grown by as much again
; up to 4 MiB: a small heap can spare the room. If much that was promoted has died, the nursery grows,
; so that more dies there. Otherwise it stays in the cache.
define internal void @cbpv.resize(i64 %live, i64 %freed, i64 %root.bytes) {
  %limit = load i64, i64* @cbpv.heap.limit
  %stress = load i1, i1* @cbpv.stress
  %grown = shl i64 %live, 1
  %fair = add i64 %grown, %root.bytes
  %slack = call i64 @llvm.umin.i64(i64 %live, i64 4194304)
  %ample = add i64 %fair, %slack
  %least = call i64 @llvm.umax.i64(i64 %ample, i64 2097152)
  %bounded = call i64 @llvm.umin.i64(i64 %least, i64 %limit)
  %soon = add i64 %live, 256
  %chosen = select i1 %stress, i64 %soon, i64 %bounded
  store i64 %chosen, i64* @cbpv.threshold
  %share = lshr i64 %fair, 2
  %useful = call i64 @llvm.umin.i64(i64 %share, i64 %freed)
  %size = call i64 @llvm.umin.i64(i64 %useful, i64 16777216)
  store i64 %size, i64* @cbpv.nursery.wish
  ret void
}

define internal void @cbpv.renew_nursery(i64 %root.bytes) {
  %wish = load i64, i64* @cbpv.nursery.wish
  %half = lshr i64 %wish, 1
  %either = call i64 @llvm.umax.i64(i64 %half, i64 %root.bytes)
  call void @cbpv.empty_nursery(i64 %either)
  %nursery = load i64, i64* @cbpv.nursery
  %full = load i64*, i64** @cbpv.full
  %end = ptrtoint i64* %full to i64
  %size = sub i64 %end, %nursery
  %quarter = lshr i64 %size, 2
  %stress = load i1, i1* @cbpv.stress
  %large = select i1 %stress, i64 64, i64 %quarter
  store i64 %large, i64* @cbpv.large
  ret void
}

; Objects.

; Whether a traced word is an address within the `length` bytes at `from`.
define internal i1 @cbpv.lies_in(i64 %value, i64 %from, i64 %length) alwaysinline {
  %distance = sub i64 %value, %from
  %tag = shl i64 %value, 63
  %key = or i64 %distance, %tag
  %inside = icmp ult i64 %key, %length
  ret i1 %inside
}

define internal i64 @cbpv.traced_fields(i64 %header) alwaysinline {
  %shifted = lshr i64 %header, 18
  %traced = and i64 %shifted, 16383
  ret i64 %traced
}

; An object's size in words, and how many of those after its header are traced.
define internal [2 x i64] @cbpv.extent(i64 %header) alwaysinline {
entry:
  %kind = and i64 %header, 7
  %length = lshr i64 %header, 4
  %is.data = icmp eq i64 %kind, 2
  br i1 %is.data, label %data, label %other
data:
  %data.words = and i64 %length, 16383
  %data.traced = call i64 @cbpv.traced_fields(i64 %header)
  br label %done
other:
  %is.closure = icmp eq i64 %kind, 0
  br i1 %is.closure, label %closure, label %array
closure:
  %layout = inttoptr i64 %header to i32*
  %size.at = getelementptr i32, i32* %layout, i64 -2
  %count.at = getelementptr i32, i32* %layout, i64 -1
  %size = load i32, i32* %size.at
  %count = load i32, i32* %count.at
  %closure.words = zext i32 %size to i64
  %closure.traced = zext i32 %count to i64
  br label %done
array:
  %is.bytes = icmp eq i64 %kind, 6
  %padded = add i64 %length, 7
  %packed = lshr i64 %padded, 3
  %cells = select i1 %is.bytes, i64 %packed, i64 %length
  %array.words = add i64 %cells, 1
  %mark = and i64 %header, 8
  %is.plain = icmp eq i64 %mark, 0
  %array.traced = select i1 %is.plain, i64 0, i64 %length
  br label %done
done:
  %words = phi i64 [ %data.words, %data ], [ %closure.words, %closure ], [ %array.words, %array ]
  %traced = phi i64 [ %data.traced, %data ], [ %closure.traced, %closure ], [ %array.traced, %array ]
  %first = insertvalue [2 x i64] undef, i64 %words, 0
  %both = insertvalue [2 x i64] %first, i64 %traced, 1
  ret [2 x i64] %both
}

; The table's two words for an old address, and that address's bit in them.
define internal i64* @cbpv.entry_for(i64* %table, i64 %old, i64 %address) alwaysinline {
  %distance = sub i64 %address, %old
  %block = lshr i64 %distance, 9
  %index = shl i64 %block, 1
  %entry = getelementptr i64, i64* %table, i64 %index
  ret i64* %entry
}

define internal i64 @cbpv.bit_for(i64 %address) alwaysinline {
  %word = lshr i64 %address, 3
  %bit = and i64 %word, 63
  ret i64 %bit
}

; The minor collection.

define internal i64* @cbpv.remembered_at(i64 %address) alwaysinline {
  %table = load i64*, i64** @cbpv.table
  %old = load i64, i64* @cbpv.old
  %entry = call i64* @cbpv.entry_for(i64* %table, i64 %old, i64 %address)
  %at = getelementptr i64, i64* %entry, i64 1
  ret i64* %at
}

define internal preserve_mostcc void @cbpv.remember(i64* %cell) noinline {
entry:
  %address = ptrtoint i64* %cell to i64
  %at = call i64* @cbpv.remembered_at(i64 %address)
  %bit = call i64 @cbpv.bit_for(i64 %address)
  %mask = shl i64 1, %bit
  %bits = load i64, i64* %at
  %own = and i64 %bits, %mask
  %is.new = icmp eq i64 %own, 0
  br i1 %is.new, label %add, label %done
add:
  %more = or i64 %bits, %mask
  store i64 %more, i64* %at
  %top = load i64*, i64** @cbpv.list.top
  store i64 %address, i64* %top
  %next = getelementptr i64, i64* %top, i64 1
  store i64* %next, i64** @cbpv.list.top
  br label %done
done:
  ret void
}

; Moves what the slots from `first` to `end` point to, if that is young. Copies go to `start`, and
; the end of them is returned. A moved object holds its new address plus one.
define internal i64* @cbpv.promote(i64* %first, i64* %end, i64 %nursery, i64 %room, i64* %start) alwaysinline {
entry:
  br label %test
test:
  %slot = phi i64* [ %first, %entry ], [ %next, %advance ]
  %free = phi i64* [ %start, %entry ], [ %free.next, %advance ]
  %more = icmp ult i64* %slot, %end
  br i1 %more, label %look, label %done
look:
  %value = load i64, i64* %slot
  %is.young = call i1 @cbpv.lies_in(i64 %value, i64 %nursery, i64 %room)
  br i1 %is.young, label %visit, label %advance
visit:
  %object = inttoptr i64 %value to i64*
  %header = load i64, i64* %object
  %mark = and i64 %header, 1
  %moved = icmp ne i64 %mark, 0
  br i1 %moved, label %follow, label %move
follow:
  %address = sub i64 %header, 1
  store i64 %address, i64* %slot
  br label %advance
move:
  %extent = call [2 x i64] @cbpv.extent(i64 %header)
  %words = extractvalue [2 x i64] %extent, 0
  %new = ptrtoint i64* %free to i64
  %marked = add i64 %new, 1
  store i64 %new, i64* %slot
  store i64 %marked, i64* %object
  store i64 %header, i64* %free
  %after = getelementptr i64, i64* %free, i64 %words
  br label %copy
copy:
  ; Four words at a time, which may overrun into free space: most objects then take one round.
  %index = phi i64 [ 1, %move ], [ %index.next, %copy ]
  %source = getelementptr i64, i64* %object, i64 %index
  %target = getelementptr i64, i64* %free, i64 %index
  %source.wide = bitcast i64* %source to <4 x i64>*
  %target.wide = bitcast i64* %target to <4 x i64>*
  %chunk = load volatile <4 x i64>, <4 x i64>* %source.wide, align 8
  store <4 x i64> %chunk, <4 x i64>* %target.wide, align 8
  %index.next = add i64 %index, 4
  %again = icmp ult i64 %index.next, %words
  br i1 %again, label %copy, label %advance
advance:
  %free.next = phi i64* [ %free, %look ], [ %free, %follow ], [ %after, %copy ]
  %next = getelementptr i64, i64* %slot, i64 1
  br label %test
done:
  ret i64* %free
}

; The two stacks are given by their ends.
define internal void @cbpv.minor(i64* %roots.first, i64* %roots.end, i64* %pushed.first, i64* %pushed.end) noinline {
entry:
  %nursery = load i64, i64* @cbpv.nursery
  %old = load i64, i64* @cbpv.old
  %room = sub i64 %old, %nursery
  %top = load i64, i64* @cbpv.old.top
  %start = inttoptr i64 %top to i64*
  %list = load i64*, i64** @cbpv.list
  %list.top = load i64*, i64** @cbpv.list.top
  store i64* %list, i64** @cbpv.list.top
  %free.roots = call i64* @cbpv.promote(i64* %roots.first, i64* %roots.end, i64 %nursery, i64 %room, i64* %start)
  %free.pushed = call i64* @cbpv.promote(i64* %pushed.first, i64* %pushed.end, i64 %nursery, i64 %room, i64* %free.roots)
  br label %test
test:
  %item = phi i64* [ %list, %entry ], [ %item.next, %cell ], [ %item, %trace ]
  %scan = phi i64* [ %start, %entry ], [ %scan, %cell ], [ %scan.next, %trace ]
  %free = phi i64* [ %free.pushed, %entry ], [ %free.cell, %cell ], [ %free.next, %trace ]
  %more = icmp ult i64* %scan, %free
  br i1 %more, label %trace, label %cells
cells:
  ; All that one cell reaches is copied before the next, so that it stays together in the cache.
  %is.left = icmp ult i64* %item, %list.top
  br i1 %is.left, label %cell, label %done
cell:
  %address = load i64, i64* %item
  %bits = call i64* @cbpv.remembered_at(i64 %address)
  store i64 0, i64* %bits
  %slot = inttoptr i64 %address to i64*
  %slot.end = getelementptr i64, i64* %slot, i64 1
  %free.cell = call i64* @cbpv.promote(i64* %slot, i64* %slot.end, i64 %nursery, i64 %room, i64* %free)
  %item.next = getelementptr i64, i64* %item, i64 1
  br label %test
trace:
  %header = load i64, i64* %scan
  %extent = call [2 x i64] @cbpv.extent(i64 %header)
  %words = extractvalue [2 x i64] %extent, 0
  %traced = extractvalue [2 x i64] %extent, 1
  %first = getelementptr i64, i64* %scan, i64 1
  %end = getelementptr i64, i64* %first, i64 %traced
  %scan.next = getelementptr i64, i64* %scan, i64 %words
  %free.next = call i64* @cbpv.promote(i64* %first, i64* %end, i64 %nursery, i64 %room, i64* %free)
  br label %test
done:
  %top.next = ptrtoint i64* %free to i64
  store i64 %top.next, i64* @cbpv.old.top
  ret void
}

; The major collection.

; Sets so many bits, from `bit` of `start` on.
define internal void @cbpv.mark_words(i64* %start, i64 %bit, i64 %words) alwaysinline {
entry:
  br label %block
block:
  %at = phi i64* [ %start, %entry ], [ %at.next, %block ]
  %from = phi i64 [ %bit, %entry ], [ 0, %block ]
  %left = phi i64 [ %words, %entry ], [ %left.next, %block ]
  %room = sub i64 64, %from
  %taken = call i64 @llvm.umin.i64(i64 %left, i64 %room)
  %spare = sub i64 64, %taken
  %ones = lshr i64 -1, %spare
  %mask = shl i64 %ones, %from
  %bits = load i64, i64* %at
  %more = or i64 %bits, %mask
  store i64 %more, i64* %at
  %at.next = getelementptr i64, i64* %at, i64 2
  %left.next = sub i64 %left, %taken
  %is.done = icmp eq i64 %left.next, 0
  br i1 %is.done, label %done, label %block
done:
  ret void
}

; Marks all that some slots reach, depth first. The stack holds the ends of the slots that are left
; of each object on the way, so a list or a large array takes next to none of it.
define internal void @cbpv.mark_from(i64* %roots.first, i64* %roots.end) noinline {
entry:
  %old = load i64, i64* @cbpv.old
  %space = load i64, i64* @cbpv.space
  %table = load i64*, i64** @cbpv.table
  %list = load i64*, i64** @cbpv.list
  %base = bitcast i64* %list to i64**
  br label %test
test:
  %slot = phi i64* [ %roots.first, %entry ], [ %slot.popped, %pop ], [ %next, %look ], [ %next, %visit ], [ %next, %mark ], [ %first, %descend ]
  %end = phi i64* [ %roots.end, %entry ], [ %end.popped, %pop ], [ %end, %look ], [ %end, %visit ], [ %end, %mark ], [ %last, %descend ]
  %top = phi i64** [ %base, %entry ], [ %top.popped, %pop ], [ %top, %look ], [ %top, %visit ], [ %top, %mark ], [ %top.pushed, %descend ]
  %more = icmp ult i64* %slot, %end
  br i1 %more, label %look, label %finished
finished:
  %is.empty = icmp eq i64** %top, %base
  br i1 %is.empty, label %done, label %pop
pop:
  %top.popped = getelementptr i64*, i64** %top, i64 -2
  %end.at = getelementptr i64*, i64** %top, i64 -1
  %slot.popped = load i64*, i64** %top.popped
  %end.popped = load i64*, i64** %end.at
  br label %test
look:
  %value = load i64, i64* %slot
  %next = getelementptr i64, i64* %slot, i64 1
  %is.old = call i1 @cbpv.lies_in(i64 %value, i64 %old, i64 %space)
  br i1 %is.old, label %visit, label %test
visit:
  %bits.at = call i64* @cbpv.entry_for(i64* %table, i64 %old, i64 %value)
  %bit = call i64 @cbpv.bit_for(i64 %value)
  %bits = load i64, i64* %bits.at
  %shifted = lshr i64 %bits, %bit
  %is.marked = trunc i64 %shifted to i1
  br i1 %is.marked, label %test, label %mark
mark:
  %object = inttoptr i64 %value to i64*
  %header = load i64, i64* %object
  %extent = call [2 x i64] @cbpv.extent(i64 %header)
  %words = extractvalue [2 x i64] %extent, 0
  %traced = extractvalue [2 x i64] %extent, 1
  call void @cbpv.mark_words(i64* %bits.at, i64 %bit, i64 %words)
  %is.leaf = icmp eq i64 %traced, 0
  br i1 %is.leaf, label %test, label %descend
descend:
  %end.to = getelementptr i64*, i64** %top, i64 1
  store i64* %next, i64** %top
  store i64* %end, i64** %end.to
  %is.left = icmp ult i64* %next, %end
  %kept = select i1 %is.left, i64 2, i64 0
  %top.pushed = getelementptr i64*, i64** %top, i64 %kept
  %first = getelementptr i64, i64* %object, i64 1
  %last = getelementptr i64, i64* %first, i64 %traced
  br label %test
done:
  ret void
}

; Fills in where the marked words of each of so many blocks will go, and returns their new end.
define internal i64 @cbpv.plan(i64 %blocks) {
entry:
  %old = load i64, i64* @cbpv.old
  %table = load i64*, i64** @cbpv.table
  br label %block
block:
  %at = phi i64* [ %table, %entry ], [ %at.next, %block ]
  %left = phi i64 [ %blocks, %entry ], [ %left.next, %block ]
  %free = phi i64 [ %old, %entry ], [ %free.next, %block ]
  %bits = load i64, i64* %at
  %place = getelementptr i64, i64* %at, i64 1
  store i64 %free, i64* %place
  %words = call i64 @llvm.ctpop.i64(i64 %bits)
  %bytes = shl i64 %words, 3
  %free.next = add i64 %free, %bytes
  %at.next = getelementptr i64, i64* %at, i64 2
  %left.next = sub i64 %left, 1
  %is.done = icmp eq i64 %left.next, 0
  br i1 %is.done, label %done, label %block
done:
  ret i64 %free.next
}

; The first address from `start` on whose bit is set once `flip` is applied, or else at least `top`.
define internal i64 @cbpv.next_bit(i64* %table, i64 %old, i64 %start, i64 %top, i64 %flip) alwaysinline {
entry:
  br label %test
test:
  %address = phi i64 [ %start, %entry ], [ %block.next, %skip ]
  %more = icmp ult i64 %address, %top
  br i1 %more, label %look, label %none
look:
  %at = call i64* @cbpv.entry_for(i64* %table, i64 %old, i64 %address)
  %bit = call i64 @cbpv.bit_for(i64 %address)
  %bits = load i64, i64* %at
  %flipped = xor i64 %bits, %flip
  %rest = lshr i64 %flipped, %bit
  %is.empty = icmp eq i64 %rest, 0
  br i1 %is.empty, label %skip, label %found
skip:
  %block.end = or i64 %address, 511
  %block.next = add i64 %block.end, 1
  br label %test
found:
  %words = call i64 @llvm.cttz.i64(i64 %rest, i1 true)
  %bytes = shl i64 %words, 3
  %first = add i64 %address, %bytes
  ret i64 %first
none:
  ret i64 %address
}

; Gives some slots the new addresses of what they point to. Only the `length` bytes at `from` move.
define internal void @cbpv.relocate(i64* %first, i64* %end, i64* %table, i64 %old, i64 %from, i64 %length) alwaysinline {
entry:
  br label %test
test:
  %slot = phi i64* [ %first, %entry ], [ %next, %look ], [ %next, %change ]
  %more = icmp ult i64* %slot, %end
  br i1 %more, label %look, label %done
look:
  %value = load i64, i64* %slot
  %next = getelementptr i64, i64* %slot, i64 1
  %moves = call i1 @cbpv.lies_in(i64 %value, i64 %from, i64 %length)
  br i1 %moves, label %change, label %test
change:
  %at = call i64* @cbpv.entry_for(i64* %table, i64 %old, i64 %value)
  %place.at = getelementptr i64, i64* %at, i64 1
  %bit = call i64 @cbpv.bit_for(i64 %value)
  %bits = load i64, i64* %at
  %place = load i64, i64* %place.at
  %own = shl i64 1, %bit
  %mask = sub i64 %own, 1
  %below = and i64 %bits, %mask
  %words = call i64 @llvm.ctpop.i64(i64 %below)
  %bytes = shl i64 %words, 3
  %new = add i64 %place, %bytes
  store i64 %new, i64* %slot
  br label %test
done:
  ret void
}

; Relocates the slots of each marked object, and moves each run of them down.
define internal void @cbpv.slide(i64 %from, i64 %length) noinline {
entry:
  %old = load i64, i64* @cbpv.old
  %top = load i64, i64* @cbpv.old.top
  %table = load i64*, i64** @cbpv.table
  br label %search
search:
  %after = phi i64 [ %old, %entry ], [ %run.end, %moved ]
  %free = phi i64 [ %old, %entry ], [ %free.next, %moved ]
  %run = call i64 @cbpv.next_bit(i64* %table, i64 %old, i64 %after, i64 %top, i64 0)
  %more = icmp ult i64 %run, %top
  br i1 %more, label %found, label %done
found:
  %run.end = call i64 @cbpv.next_bit(i64* %table, i64 %old, i64 %run, i64 %top, i64 -1)
  %shift = sub i64 %run, %free
  %stays = icmp eq i64 %shift, 0
  br label %object
object:
  %address = phi i64 [ %run, %found ], [ %address.next, %placed ]
  %source = inttoptr i64 %address to i64*
  %header = load i64, i64* %source
  %extent = call [2 x i64] @cbpv.extent(i64 %header)
  %words = extractvalue [2 x i64] %extent, 0
  %traced = extractvalue [2 x i64] %extent, 1
  %first = getelementptr i64, i64* %source, i64 1
  %end = getelementptr i64, i64* %first, i64 %traced
  call void @cbpv.relocate(i64* %first, i64* %end, i64* %table, i64 %old, i64 %from, i64 %length)
  %new = sub i64 %address, %shift
  %target = inttoptr i64 %new to i64*
  br i1 %stays, label %placed, label %copy
copy:
  ; Volatile, since a call of `memmove` would cost more than most objects.
  %index = phi i64 [ 0, %object ], [ %index.next, %copy ]
  %word.at = getelementptr i64, i64* %source, i64 %index
  %word.to = getelementptr i64, i64* %target, i64 %index
  %word = load volatile i64, i64* %word.at
  store i64 %word, i64* %word.to
  %index.next = add i64 %index, 1
  %again = icmp ult i64 %index.next, %words
  br i1 %again, label %copy, label %placed
placed:
  %bytes = shl i64 %words, 3
  %address.next = add i64 %address, %bytes
  %is.left = icmp ult i64 %address.next, %run.end
  br i1 %is.left, label %object, label %moved
moved:
  %free.next = sub i64 %run.end, %shift
  br label %search
done:
  ret void
}

define internal void @cbpv.major(i64* %roots.first, i64* %roots.end, i64* %pushed.first, i64* %pushed.end) noinline {
entry:
  %old = load i64, i64* @cbpv.old
  %top = load i64, i64* @cbpv.old.top
  %table = load i64*, i64** @cbpv.table
  %used = sub i64 %top, %old
  %whole = lshr i64 %used, 9
  %blocks = add i64 %whole, 1
  call void @cbpv.mark_from(i64* %roots.first, i64* %roots.end)
  call void @cbpv.mark_from(i64* %pushed.first, i64* %pushed.end)
  %top.next = call i64 @cbpv.plan(i64 %blocks)
  %freed = sub i64 %top, %top.next
  %is.dense = icmp eq i64 %freed, 0
  br i1 %is.dense, label %done, label %compact
compact:
  %hole = call i64 @cbpv.next_bit(i64* %table, i64 %old, i64 %old, i64 %top, i64 -1)
  %length = sub i64 %top, %hole
  call void @cbpv.relocate(i64* %roots.first, i64* %roots.end, i64* %table, i64 %old, i64 %hole, i64 %length)
  call void @cbpv.relocate(i64* %pushed.first, i64* %pushed.end, i64* %table, i64 %old, i64 %hole, i64 %length)
  call void @cbpv.slide(i64 %hole, i64 %length)
  store i64 %top.next, i64* @cbpv.old.top
  call void @cbpv.spoil(i64 %top.next, i64 %freed)
  br label %done
done:
  %area = bitcast i64* %table to i8*
  %bytes = shl i64 %blocks, 4
  call i8* @memset(i8* %area, i32 0, i64 %bytes)
  ret void
}

; Under stress, makes a stale address into some emptied bytes fail soon.
define internal void @cbpv.spoil(i64 %from, i64 %length) {
  %stress = load i1, i1* @cbpv.stress
  %bytes = select i1 %stress, i64 %length, i64 0
  %area = inttoptr i64 %from to i8*
  call i8* @memset(i8* %area, i32 218, i64 %bytes)
  ret void
}

; Gives back to the system what lies well past the threshold, and was in use up to `top`.
define internal void @cbpv.shrink(i64 %top) {
entry:
  %old = load i64, i64* @cbpv.old
  %threshold = load i64, i64* @cbpv.threshold
  %ample = shl i64 %threshold, 1
  %needed = add i64 %old, %ample
  %last = or i64 %needed, 2097151
  %from = add i64 %last, 1
  %is.spare = icmp ult i64 %from, %top
  br i1 %is.spare, label %give, label %done
give:
  %area = inttoptr i64 %from to i8*
  %length = sub i64 %top, %from
  call i32 @madvise(i8* %area, i64 %length, i32 4)  ; MADV_DONTNEED
  br label %done
done:
  ret void
}

define internal void @cbpv.collect_now.data(i64 %roots) noinline {
entry:
  %middle = load i64, i64* @cbpv.middle
  %bottom = load i64, i64* @cbpv.pushed.bottom
  %waiting = load i64, i64* @cbpv.pushed
  %traces = load i1, i1* @cbpv.traces_pushed
  %pushed = select i1 %traces, i64 %waiting, i64 %bottom
  %root.bytes = sub i64 %roots, %middle
  %pushed.bytes = sub i64 %pushed, %bottom
  %scanned = add i64 %root.bytes, %pushed.bytes
  %roots.first = inttoptr i64 %middle to i64*
  %roots.end = inttoptr i64 %roots to i64*
  %pushed.first = inttoptr i64 %bottom to i64*
  %pushed.end = inttoptr i64 %pushed to i64*
  call void @cbpv.minor(i64* %roots.first, i64* %roots.end, i64* %pushed.first, i64* %pushed.end)
  %wanted = load i64, i64* @cbpv.wanted
  store i64 0, i64* @cbpv.wanted
  %old = load i64, i64* @cbpv.old
  %top = load i64, i64* @cbpv.old.top
  %used = sub i64 %top, %old
  %needed = add i64 %used, %wanted
  %threshold = load i64, i64* @cbpv.threshold
  %due = icmp uge i64 %needed, %threshold
  br i1 %due, label %major, label %done
major:
  call void @cbpv.major(i64* %roots.first, i64* %roots.end, i64* %pushed.first, i64* %pushed.end)
  %compacted = load i64, i64* @cbpv.old.top
  %kept = sub i64 %compacted, %old
  %live = add i64 %kept, %wanted
  %limit = load i64, i64* @cbpv.heap.limit
  %eighth = lshr i64 %limit, 3
  %most = sub i64 %limit, %eighth
  %crowded = icmp ugt i64 %live, %most
  br i1 %crowded, label %exhausted, label %resize
exhausted:
  call void @cbpv.exhausted(i8* text("heap"), i64 %limit, i8* text("CBPV_HEAP"))
  unreachable
resize:
  %freed = sub i64 %top, %compacted
  call void @cbpv.resize(i64 %live, i64 %freed, i64 %scanned)
  call void @cbpv.shrink(i64 %top)
  br label %done
done:
  %start = load i64, i64* @cbpv.old.top
  %carved = add i64 %start, %wanted
  store i64 %carved, i64* @cbpv.old.top
  %nursery = load i64, i64* @cbpv.nursery
  %next = load i64*, i64** @cbpv.next
  %end = ptrtoint i64* %next to i64
  %young = sub i64 %end, %nursery
  call void @cbpv.spoil(i64 %nursery, i64 %young)
  call void @cbpv.renew_nursery(i64 %scanned)
  ret void
}
