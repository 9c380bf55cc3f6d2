; Arrays. data.ll has their headers, and the cells or the bytes follow that.
;
; Invariants:
; - An index has passed @cbpv.within, and a value that may be no array has passed @cbpv.indexed.
; - A length never changes, and no store to a cell has its type tag. So LLVM can hoist a check.
; - A traced cell of an old array that points into the nursery is remembered: see compact.ll.

; The address of `bytes` of the heap. It may collect.
define internal i64 @cbpv.room_for(i64 %roots, i64 %bytes) alwaysinline {
entry:
  %large = load i64, i64* @cbpv.large
  %is.large = icmp ugt i64 %bytes, %large
  br i1 %is.large, label %old, label %young
old:
  store i64 %bytes, i64* @cbpv.wanted
  call preserve_mostcc void @cbpv.collect(i64 %roots)
  %top = load i64, i64* @cbpv.old.top
  %carved = sub i64 %top, %bytes
  ret i64 %carved
young:
  %words = lshr i64 %bytes, 3
  %next = load i64*, i64** @cbpv.next
  %full = load i64*, i64** @cbpv.full
  %end = getelementptr i64, i64* %next, i64 %words
  %past = icmp ugt i64* %end, %full
  br i1 %past, label %collect, label %take, !prof !9
collect:
  call preserve_mostcc void @cbpv.collect(i64 %roots)
  br label %take
take:
  %new = call i64* @cbpv.allocate(i64 0, i64 %words)
  %address = ptrtoint i64* %new to i64
  ret i64 %address
}

; The same length, unless that is negative or past any heap.
define internal i64 @cbpv.possible(i64 %length, i32 %line, i32 %column) alwaysinline {
entry:
  %negative = icmp slt i64 %length, 0
  br i1 %negative, label %stuck, label %done
stuck:
  call void @cbpv.stuck(i32 15, i32 %line, i32 %column)
  unreachable
done:
  %bounded = call i64 @llvm.umin.i64(i64 %length, i64 281474976710656)
  ret i64 %bounded
}

define internal i64 @cbpv.filled(i64 %array, i64 %length, i64 %value, i64 %traced) alwaysinline {
entry:
  %size = shl i64 %length, 4
  %mark = shl i64 %traced, 3
  %kind = or i64 %mark, 4
  %header = or i64 %size, %kind
  %words = inttoptr i64 %array to i64*
  store i64 %header, i64* %words, !tbaa !7
  br label %test
test:
  %index = phi i64 [ 0, %entry ], [ %next, %fill ]
  %more = icmp ult i64 %index, %length
  br i1 %more, label %fill, label %done
fill:
  call void @cbpv.set_cell(i64 %array, i64 %index, i64 %value)
  %next = add i64 %index, 1
  br label %test
done:
  ret i64 %array
}

; If the array is old from the start, so is its value by then, and no cell need be remembered.
define internal i64 @cbpv.array(i64 %roots, i64 %length, i64 %value, i64 %traced, i32 %line, i32 %column) noinline {
  %cells = call i64 @cbpv.possible(i64 %length, i32 %line, i32 %column)
  %words = add i64 %cells, 1
  %bytes = shl i64 %words, 3
  call void @cbpv.save(i64 %roots, i64 0, i64 %value)
  %top = call i64 @cbpv.above(i64 %roots, i64 %traced)
  %array = call i64 @cbpv.room_for(i64 %top, i64 %bytes)
  %moved = call i64 @cbpv.restore(i64 %roots, i64 0, i64 %value)
  %same = call i64 @cbpv.filled(i64 %array, i64 %length, i64 %moved, i64 %traced)
  ret i64 %same
}

; A poll has made room.
define internal i64 @cbpv.small_array(i64 %length, i64 %value, i64 %traced) alwaysinline {
  %words = add i64 %length, 1
  %new = call i64* @cbpv.allocate(i64 0, i64 %words)
  %array = ptrtoint i64* %new to i64
  %same = call i64 @cbpv.filled(i64 %array, i64 %length, i64 %value, i64 %traced)
  ret i64 %same
}

define internal i64 @cbpv.bytes(i64 %roots, i64 %length, i32 %line, i32 %column) noinline {
  %cells = call i64 @cbpv.possible(i64 %length, i32 %line, i32 %column)
  %padded = add i64 %cells, 15
  %bytes = and i64 %padded, -8
  %array = call i64 @cbpv.room_for(i64 %roots, i64 %bytes)
  %size = shl i64 %length, 4
  %header = or i64 %size, 6
  %words = inttoptr i64 %array to i64*
  store i64 %header, i64* %words, !tbaa !7
  %first = call i8* @cbpv.byte_at(i64 %array, i64 0)
  call i8* @memset(i8* %first, i32 0, i64 %length)
  ret i64 %array
}

define internal void @cbpv.indexed(i64 %value, i32 %line, i32 %column) alwaysinline {
entry:
  %is.array = call i1 @cbpv.is_array(i64 %value)
  br i1 %is.array, label %done, label %stuck
stuck:
  call void @cbpv.stuck(i32 14, i32 %line, i32 %column)
  unreachable
done:
  ret void
}

define internal i64 @cbpv.length(i64 %array) alwaysinline {
  %header = call i64 @cbpv.code(i64 %array)
  %length = lshr i64 %header, 4
  ret i64 %length
}

define internal void @cbpv.within(i64 %array, i64 %index, i32 %line, i32 %column) alwaysinline {
entry:
  %length = call i64 @cbpv.length(i64 %array)
  %inside = icmp ult i64 %index, %length
  br i1 %inside, label %done, label %stuck
stuck:
  call void @cbpv.stuck(i32 16, i32 %line, i32 %column)
  unreachable
done:
  ret void
}

define internal i64* @cbpv.cell_at(i64 %array, i64 %index) alwaysinline {
  %words = inttoptr i64 %array to i64*
  %cells = getelementptr inbounds i64, i64* %words, i64 1
  %at = getelementptr inbounds i64, i64* %cells, i64 %index
  ret i64* %at
}

define internal i8* @cbpv.byte_at(i64 %array, i64 %index) alwaysinline {
  %cells = call i64* @cbpv.cell_at(i64 %array, i64 0)
  %bytes = bitcast i64* %cells to i8*
  %at = getelementptr inbounds i8, i8* %bytes, i64 %index
  ret i8* %at
}

define internal i64 @cbpv.get_cell(i64 %array, i64 %index) alwaysinline {
  %at = call i64* @cbpv.cell_at(i64 %array, i64 %index)
  %value = load i64, i64* %at, !tbaa !12
  ret i64 %value
}

define internal i64 @cbpv.get_byte(i64 %array, i64 %index) alwaysinline {
  %at = call i8* @cbpv.byte_at(i64 %array, i64 %index)
  %byte = load i8, i8* %at, !tbaa !13
  %number = zext i8 %byte to i64
  ret i64 %number
}

; For a value that is no address in the heap.
define internal void @cbpv.set_cell(i64 %array, i64 %index, i64 %value) alwaysinline {
  %at = call i64* @cbpv.cell_at(i64 %array, i64 %index)
  store i64 %value, i64* %at, !tbaa !12
  ret void
}

; The write barrier. The nursery lies just below the old space.
define internal void @cbpv.set_traced(i64 %array, i64 %index, i64 %value) alwaysinline {
entry:
  call void @cbpv.set_cell(i64 %array, i64 %index, i64 %value)
  %old = load i64, i64* @cbpv.old, !tbaa !5
  %is.old = icmp uge i64 %array, %old
  br i1 %is.old, label %look, label %done
look:
  %nursery = load i64, i64* @cbpv.nursery, !tbaa !5
  %room = sub i64 %old, %nursery
  %is.young = call i1 @cbpv.lies_in(i64 %value, i64 %nursery, i64 %room)
  br i1 %is.young, label %remember, label %done
remember:
  %at = call i64* @cbpv.cell_at(i64 %array, i64 %index)
  call preserve_mostcc void @cbpv.remember(i64* %at)
  br label %done
done:
  ret void
}

define internal void @cbpv.set_byte(i64 %array, i64 %index, i64 %number) alwaysinline {
  %at = call i8* @cbpv.byte_at(i64 %array, i64 %index)
  %byte = trunc i64 %number to i8
  store i8 %byte, i8* %at, !tbaa !13
  ret void
}

; Where both kinds of array can come. A byte is held as the cells are: with a tag, if they are traced.

define internal i1 @cbpv.is_bytes(i64 %value) alwaysinline {
  %header = call i64 @cbpv.header(i64 %value)
  %kind = and i64 %header, 7
  %is.bytes = icmp eq i64 %kind, 6
  ret i1 %is.bytes
}

define internal i64 @cbpv.get_cell_or_byte(i64 %array, i64 %index, i64 %traced) alwaysinline {
entry:
  %is.bytes = call i1 @cbpv.is_bytes(i64 %array)
  br i1 %is.bytes, label %bytes, label %cells
bytes:
  %byte = call i64 @cbpv.get_byte(i64 %array, i64 %index)
  %shifted = shl i64 %byte, %traced
  %held = or i64 %shifted, %traced
  ret i64 %held
cells:
  %value = call i64 @cbpv.get_cell(i64 %array, i64 %index)
  ret i64 %value
}

define internal void @cbpv.set_cell_or_byte(i64 %array, i64 %index, i64 %value, i64 %traced, i32 %line, i32 %column) alwaysinline {
entry:
  %is.bytes = call i1 @cbpv.is_bytes(i64 %array)
  %is.plain = icmp eq i64 %traced, 0
  br i1 %is.plain, label %plain, label %tagged
plain:
  br i1 %is.bytes, label %byte, label %cell
tagged:
  br i1 %is.bytes, label %check, label %barrier
check:
  %checked = call i64 @cbpv.number(i64 %value, i64 2, i32 %line, i32 %column)
  br label %byte
byte:
  %number = phi i64 [ %value, %plain ], [ %checked, %check ]
  call void @cbpv.set_byte(i64 %array, i64 %index, i64 %number)
  ret void
cell:
  call void @cbpv.set_cell(i64 %array, i64 %index, i64 %value)
  ret void
barrier:
  call void @cbpv.set_traced(i64 %array, i64 %index, i64 %value)
  ret void
}

; A pointer for C: the address of an array's bytes, or else a number.
define internal i64 @cbpv.contents(i64 %value, i32 %line, i32 %column) alwaysinline {
entry:
  %is.bytes = call i1 @cbpv.is_bytes(i64 %value)
  br i1 %is.bytes, label %bytes, label %other
bytes:
  %first = add i64 %value, 8
  ret i64 %first
other:
  %number = call i64 @cbpv.number(i64 %value, i64 2, i32 %line, i32 %column)
  ret i64 %number
}

; Cells and bytes overlap neither each other nor what closure.ll names.
!10 = !{!"cell", !0}
!11 = !{!"byte", !0}
!12 = !{!10, !10, i64 0}
!13 = !{!11, !11, i64 0}
