(* Merge sorts of a list by two comparisons, and a quicksort of an array: n numbers, in rounds. *)

let rec drop n list = if n = 0 then list else match list with _ :: l -> drop (n - 1) l | [] -> []

(* Merges two lists that run up, or down, into one that runs the other way. *)
let rec merge compare (up : bool) xs ys merged =
  match (xs, ys) with
  | [], rest | rest, [] -> List.rev_append rest merged
  | x :: xt, y :: yt ->
      if (compare x y <= 0) = up then merge compare up xt ys (x :: merged)
      else merge compare up xs yt (y :: merged)

(* The first n elements, at least one, sorted up or down. *)
let rec sort compare up n list =
  if n = 1 then match list with x :: _ -> [ x ] | [] -> []
  else
    let half = n lsr 1 and down = not up in
    let xs = sort compare down half list in
    merge compare down xs (sort compare down (n - half) (drop half list)) []

(* Hoare's partition: the last index of the lower part. *)
let rec partition (a : int array) pivot low high =
  let i = ref low and j = ref high in
  while a.(!i) < pivot do incr i done;
  while a.(!j) > pivot do decr j done;
  if !i < !j then begin
    let x = a.(!i) in
    a.(!i) <- a.(!j);
    a.(!j) <- x;
    partition a pivot (!i + 1) (!j - 1)
  end
  else !j

let rec quicksort (a : int array) low high =
  if low < high then begin
    let last = partition a a.((low + high) lsr 1) low high in
    quicksort a low last;
    quicksort a (last + 1) high
  end

let next seed = ((seed * 1664525) + 1013904223) land 0xffffffff
let mix total x = ((total * 31) + x) land 0xffffffff

let rec random n seed list =
  if n = 0 then list else let s = next seed in random (n - 1) s ((s lsr 8) :: list)

let rec fill (a : int array) i = function [] -> () | x :: rest -> a.(i) <- x; fill a (i + 1) rest
let rec hash_list total = function [] -> total | x :: rest -> hash_list (mix total x) rest

let rec hash_array total a i =
  if i < Array.length a then hash_array (mix total a.(i)) a (i + 1) else total

let by_value x y = x - y
let by_low_bits x y = (x land 0xfff) - (y land 0xfff)

let rec rounds n round total =
  if round = 0 then total
  else
    let list = random n round [] in
    let total = hash_list total (sort by_value true n list) in
    let total = hash_list total (sort by_low_bits true n list) in
    let a = Array.make n 0 in
    fill a 0 list;
    quicksort a 0 (n - 1);
    rounds n (round - 1) (hash_array total a 0)

let () =
  let arg i = int_of_string Sys.argv.(i) in
  Printf.printf "%d\n" (rounds (arg 1) (arg 2) 0)
