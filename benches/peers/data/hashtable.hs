-- A chained hash table that grows: n each of inserts, replacements, removals and lookups,
-- in rounds.
{-# LANGUAGE Strict #-}
import Control.Monad
import Data.Array.Base
import Data.Array.IO
import Data.Bits
import Data.IORef
import System.Environment

data Bucket = Empty | Entry Int Int Bucket
type Buckets = IOArray Int Bucket
-- The number of entries, in an unboxed cell, and the buckets.
data Table = Table {-# UNPACK #-} !(IOUArray Int Int) (IORef Buckets)

create :: IO Table
create = do
  size <- newArray (0, 0) 0
  Table size <$!> (newArray (0, 7) Empty >>= newIORef)

slot :: Buckets -> Int -> IO Int
slot buckets key = do
  width <- getNumElements buckets
  pure $! shiftR (key * 2654435761) 20 .&. (width - 1)

assoc :: Int -> Bucket -> Maybe Int
assoc _ Empty = Nothing
assoc key (Entry k v rest) = if k == key then Just v else assoc key rest

has :: Int -> Bucket -> Bool
has _ Empty = False
has key (Entry k _ rest) = k == key || has key rest

without :: Int -> Bucket -> Bucket
without _ Empty = Empty
without key (Entry k v rest) = if k == key then rest else Entry k v (without key rest)

move :: Buckets -> Bucket -> IO ()
move _ Empty = pure ()
move buckets (Entry k v rest) = do
  i <- slot buckets k
  others <- unsafeRead buckets i
  unsafeWrite buckets i $! Entry k v others
  move buckets rest

grow :: Table -> IO ()
grow (Table _ ref) = do
  old <- readIORef ref
  width <- getNumElements old
  new <- newArray (0, width * 2 - 1) Empty
  forM_ [0 .. width - 1] $ \i -> unsafeRead old i >>= move new
  writeIORef ref new

find :: Table -> Int -> IO (Maybe Int)
find (Table _ ref) key = do
  buckets <- readIORef ref
  assoc key <$!> (slot buckets key >>= unsafeRead buckets)
{-# INLINE find #-}

put :: Table -> Int -> Int -> IO ()
put table@(Table count ref) key value = do
  buckets <- readIORef ref
  i <- slot buckets key
  bucket <- unsafeRead buckets i
  if has key bucket
    then unsafeWrite buckets i $! Entry key value (without key bucket)
    else do
      unsafeWrite buckets i $! Entry key value bucket
      size <- (+ 1) <$!> unsafeRead count 0
      unsafeWrite count 0 size
      width <- getNumElements buckets
      when (size > width) (grow table)

remove :: Table -> Int -> IO ()
remove (Table count ref) key = do
  buckets <- readIORef ref
  i <- slot buckets key
  bucket <- unsafeRead buckets i
  when (has key bucket) $ do
    unsafeWrite buckets i $! without key bucket
    size <- unsafeRead count 0
    unsafeWrite count 0 (size - 1)

next :: Int -> Int
next seed = (seed * 1664525 + 1013904223) .&. 0xffffffff

mix :: Int -> Int -> Int
mix total x = (total * 31 + x) .&. 0xffffffff

rounds :: Int -> Int -> Int -> IO Int
rounds _ 0 total = pure total
rounds n r start = do
  table@(Table count _) <- create
  let pick seed = shiftR seed 8 `rem` (n * 2)
      puts, updates, removes :: Int -> Int -> IO ()
      puts 0 _ = pure ()
      puts i seed = let s = next seed in put table (pick s) s >> puts (i - 1) s
      -- Adds one to the value of each key that is there.
      updates 0 _ = pure ()
      updates i seed = do
        let s = next seed
            key = pick s
        found <- find table key
        forM_ found $ \v -> put table key (v + 1)
        updates (i - 1) s
      removes 0 _ = pure ()
      removes i seed = let s = next seed in remove table (pick s) >> removes (i - 1) s
      finds :: Int -> Int -> Int -> IO Int
      finds 0 _ total = pure total
      finds i seed total = do
        let s = next seed
        found <- find table (pick s)
        finds (i - 1) s (maybe total (mix total) found)
  puts n r
  updates n r
  removes n (r + 1000)
  total <- finds n (r + 2000) start
  size <- unsafeRead count 0
  rounds n (r - 1) (mix total size)

main :: IO ()
main = do
  [n, count] <- map read <$> getArgs
  rounds n count 0 >>= print
