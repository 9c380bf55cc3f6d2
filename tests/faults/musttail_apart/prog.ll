define internal tailcc i64 @plain(i64 %n) {
  %less = sub i64 %n, 1
  %r = musttail call tailcc i64 @guarded(i64 %less, i64 12)
  ret i64 %r
}

define internal tailcc i64 @guarded(i64 %n, i64 %answer) sspreq {
  %done = icmp eq i64 %n, 0
  br i1 %done, label %end, label %again
again:
  %r = tail call tailcc i64 @plain(i64 %n)
  ret i64 %r
end:
  %s = musttail call tailcc i64 @small(i64 %answer)
  ret i64 %s
}

define internal tailcc i64 @small(i64 %n) sspreq {
  %r = urem i64 %n, 12345
  ret i64 %r
}

define internal i64 @sum(ptr byval([2 x i64]) %pair) sspreq {
  %second = getelementptr i64, ptr %pair, i64 1
  %a = load i64, ptr %pair
  %b = load i64, ptr %second
  %r = add i64 %a, %b
  ret i64 %r
}

define internal i64 @pass(ptr byval([2 x i64]) %pair) {
  %r = musttail call i64 @sum(ptr byval([2 x i64]) %pair)
  ret i64 %r
}

@pair = internal global [2 x i64] [i64 1, i64 2]

define i32 @main() {
  %a = call tailcc i64 @plain(i64 10000000)
  %b = call i64 @pass(ptr byval([2 x i64]) @pair)
  %c = add i64 %a, %b
  %r = trunc i64 %c to i32
  ret i32 %r
}
