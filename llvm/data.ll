; Data, and how it is told from other values.
;
;     word      ...1  a number: see closure.ll
;               ..10  an atom, tag << 2 | 2: a constructor with no fields, or one that is passed
;               ..00  the address of an object, whose first word is a header
;     header    .000  the address of a closure's code
;               .010  data: tag << 32 | traced fields << 18 | words << 4 | 2
;               .100  an array of cells: length << 4 | traced << 3 | 4
;               .110  an array of bytes: length << 4 | 6
;
; A tag names a shape: a constructor, with how it holds each field. The fields follow the header,
; traced ones first, and never change.
;
; Invariants:
; - In a module with data, the address of a closure's code is a multiple of 8.
; - At most one value is passed at a time. Its fields wait in @cbpv.passing from when it is made
;   until it is matched, and no poll comes between.
;
; With the term's code come @cbpv.make.NAME.TAG, @cbpv.pass.NAME.TAG and @cbpv.static.NAME.TAG, which
; take the fields in the order of the text, and @cbpv.shape.TAG. That is the name, a zero, and a
; letter for each field: `n` for a number, `a` for an atom, and `t` for one that is traced.

@cbpv.passing = internal global [8 x i64] zeroinitializer

define internal void @cbpv.put(i64 %word, i64 %value) alwaysinline {
  %at = getelementptr inbounds [8 x i64], [8 x i64]* @cbpv.passing, i64 0, i64 %word
  store i64 %value, i64* %at, !tbaa !5
  ret void
}

; The field that is number `index` in a pattern, and lies at `word`.
define internal i64 @cbpv.part(i64 %data, i64 %index, i64 %word) alwaysinline {
  %value = call i64 @cbpv.captured(i64 %data, i64 %word)
  ret i64 %value
}

define internal i64 @cbpv.passed(i64 %data, i64 %index, i64 %word) alwaysinline {
  %at = getelementptr inbounds [8 x i64], [8 x i64]* @cbpv.passing, i64 0, i64 %word
  %value = load i64, i64* %at, !tbaa !5
  ret i64 %value
}

; A header, or for a word that is no address 1, which no header is.
define internal i64 @cbpv.header(i64 %value) alwaysinline {
entry:
  %low = and i64 %value, 3
  %is.object = icmp eq i64 %low, 0
  br i1 %is.object, label %object, label %other
object:
  %header = call i64 @cbpv.code(i64 %value)
  ret i64 %header
other:
  ret i64 1
}

; What a `switch` tests. Each of these four stands just before its own.

define internal i64 @cbpv.subject(i64 %number) alwaysinline {
  ret i64 %number
}

; The tag of data. `atom` and `block` say which tags it can have without fields and with them: -1 is
; none, -2 is several, and any other number is the only one.
define internal i64 @cbpv.which(i64 %data, i64 %atom, i64 %block) alwaysinline {
entry:
  %no.atoms = icmp eq i64 %atom, -1
  br i1 %no.atoms, label %object, label %some
some:
  %no.blocks = icmp eq i64 %block, -1
  br i1 %no.blocks, label %immediate, label %test
test:
  %mark = and i64 %data, 2
  %is.object = icmp eq i64 %mark, 0
  br i1 %is.object, label %object, label %immediate
immediate:
  %one.atom = icmp sge i64 %atom, 0
  %shifted = lshr i64 %data, 2
  %own = select i1 %one.atom, i64 %atom, i64 %shifted
  ret i64 %own
object:
  %one.block = icmp sge i64 %block, 0
  br i1 %one.block, label %known, label %read
known:
  ret i64 %block
read:
  ; Just the header's high half, so that a comparison needs no constant of 64 bits.
  %halves = inttoptr i64 %data to i32*
  %at = getelementptr inbounds i32, i32* %halves, i64 1
  %high = load i32, i32* %at, !tbaa !7
  %tag = zext i32 %high to i64
  ret i64 %tag
}

; The tag of any value, or -1 if it is not data.
define internal i64 @cbpv.which_any(i64 %value) alwaysinline {
entry:
  %low = and i64 %value, 3
  %is.atom = icmp eq i64 %low, 2
  br i1 %is.atom, label %atom, label %other
atom:
  %own = lshr i64 %value, 2
  ret i64 %own
other:
  %header = call i64 @cbpv.header(i64 %value)
  %kind = and i64 %header, 7
  %is.data = icmp eq i64 %kind, 2
  %tag = lshr i64 %header, 32
  %found = select i1 %is.data, i64 %tag, i64 -1
  ret i64 %found
}

; A number's 64 bits, or else 2^64 plus what @cbpv.which_any gives.
define internal i128 @cbpv.which_number(i64 %value) alwaysinline {
entry:
  %is.number = call i1 @cbpv.is_number(i64 %value)
  br i1 %is.number, label %number, label %other
number:
  %bits = call i64 @cbpv.untag(i64 %value)
  %low = zext i64 %bits to i128
  ret i128 %low
other:
  %tag = call i64 @cbpv.which_any(i64 %value)
  %wide = zext i64 %tag to i128
  %high = or i128 %wide, 18446744073709551616
  ret i128 %high
}

; The checks of closure.ll, where a value may be data or an array too.

; `reason` is that for a number or a thunk.
define internal void @cbpv.misused(i64 %value, i64 %reason, i32 %line, i32 %column) cold noinline noreturn {
  %tag = call i64 @cbpv.which_any(i64 %value)
  %is.data = icmp sge i64 %tag, 0
  %is.array = call i1 @cbpv.is_array(i64 %value)
  %plain = trunc i64 %reason to i32
  %of.data = add i32 %plain, 7
  %of.array = add i32 %plain, 10
  %other = select i1 %is.array, i32 %of.array, i32 %plain
  %why = select i1 %is.data, i32 %of.data, i32 %other
  call void @cbpv.stuck(i32 %why, i32 %line, i32 %column)
  unreachable
}

define internal i1 @cbpv.is_array(i64 %value) alwaysinline {
  %header = call i64 @cbpv.header(i64 %value)
  %mark = and i64 %header, 4
  %is.array = icmp ne i64 %mark, 0
  ret i1 %is.array
}

define internal i1 @cbpv.is_number.data(i64 %value) alwaysinline {
entry:
  %tag = and i64 %value, 1
  %even = icmp eq i64 %tag, 0
  br i1 %even, label %other, label %small
small:
  ret i1 true
other:
  %header = call i64 @cbpv.header(i64 %value)
  %boxed = icmp eq i64 %header, ptrtoint (void ()* @cbpv.boxed to i64)
  ret i1 %boxed
}

define internal i64 @cbpv.number.data(i64 %value, i64 %reason, i32 %line, i32 %column) alwaysinline {
entry:
  %tag = and i64 %value, 1
  %even = icmp eq i64 %tag, 0
  br i1 %even, label %other, label %small, !prof !9
small:
  %half = ashr i64 %value, 1
  ret i64 %half
other:
  %is.box = call i1 @cbpv.is_number(i64 %value)
  br i1 %is.box, label %boxed, label %stuck
boxed:
  %number = call i64 @cbpv.captured(i64 %value, i64 0)
  ret i64 %number
stuck:
  call void @cbpv.misused(i64 %value, i64 %reason, i32 %line, i32 %column)
  unreachable
}

define internal void @cbpv.forced.data(i64 %value, i32 %line, i32 %column) alwaysinline {
entry:
  %header = call i64 @cbpv.header(i64 %value)
  %kind = and i64 %header, 7
  %is.code = icmp eq i64 %kind, 0
  %is.other = icmp ne i64 %header, ptrtoint (void ()* @cbpv.boxed to i64)
  %is.thunk = and i1 %is.code, %is.other
  br i1 %is.thunk, label %done, label %stuck
stuck:
  call void @cbpv.misused(i64 %value, i64 0, i32 %line, i32 %column)
  unreachable
done:
  ret void
}
