(* A chained hash table that grows: n each of inserts, replacements, removals and lookups,
   in rounds. *)

type bucket = Empty | Entry of int * int * bucket
type table = { mutable size : int; mutable buckets : bucket array }

let create () = { size = 0; buckets = Array.make 8 Empty }
let slot (buckets : bucket array) key = ((key * 2654435761) lsr 20) land (Array.length buckets - 1)

let rec assoc key = function
  | Empty -> None
  | Entry (k, v, rest) -> if k = key then Some v else assoc key rest

let rec has key = function Empty -> false | Entry (k, _, rest) -> k = key || has key rest

let rec without key = function
  | Empty -> Empty
  | Entry (k, v, rest) -> if k = key then rest else Entry (k, v, without key rest)

let rec move buckets = function
  | Empty -> ()
  | Entry (k, v, rest) ->
      let i = slot buckets k in
      buckets.(i) <- Entry (k, v, buckets.(i));
      move buckets rest

let grow table =
  let old = table.buckets in
  let buckets = Array.make (Array.length old * 2) Empty in
  for i = 0 to Array.length old - 1 do move buckets old.(i) done;
  table.buckets <- buckets

let find table key = assoc key table.buckets.(slot table.buckets key)

let put table key value =
  let buckets = table.buckets in
  let i = slot buckets key in
  let bucket = buckets.(i) in
  if has key bucket then buckets.(i) <- Entry (key, value, without key bucket)
  else begin
    buckets.(i) <- Entry (key, value, bucket);
    table.size <- table.size + 1;
    if table.size > Array.length buckets then grow table
  end

let remove table key =
  let buckets = table.buckets in
  let i = slot buckets key in
  let bucket = buckets.(i) in
  if has key bucket then begin
    buckets.(i) <- without key bucket;
    table.size <- table.size - 1
  end

let next seed = ((seed * 1664525) + 1013904223) land 0xffffffff
let mix total x = ((total * 31) + x) land 0xffffffff

let run n count =
  let pick seed = (seed lsr 8) mod (n * 2) in
  let rec puts table i seed =
    if i > 0 then let s = next seed in put table (pick s) s; puts table (i - 1) s
  in
  (* Adds one to the value of each key that is there. *)
  let rec updates table i seed =
    if i > 0 then
      let s = next seed in
      let key = pick s in
      (match find table key with None -> () | Some v -> put table key (v + 1));
      updates table (i - 1) s
  in
  let rec removes table i seed =
    if i > 0 then let s = next seed in remove table (pick s); removes table (i - 1) s
  in
  let rec finds table i seed total =
    if i = 0 then total
    else
      let s = next seed in
      finds table (i - 1) s (match find table (pick s) with None -> total | Some v -> mix total v)
  in
  let rec rounds round total =
    if round = 0 then total
    else
      let table = create () in
      puts table n round;
      updates table n round;
      removes table n (round + 1000);
      rounds (round - 1) (mix (finds table n (round + 2000) total) table.size)
  in
  rounds count 0

let () =
  let arg i = int_of_string Sys.argv.(i) in
  Printf.printf "%d\n" (run (arg 1) (arg 2))
