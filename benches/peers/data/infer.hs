-- Hindley-Milner inference with levels: n generated terms of a given depth, checked in passes.
{-# LANGUAGE Strict #-}
import Control.Monad
import Data.Array.Base
import Data.Array.IO
import Data.Bits
import Data.IORef
import Prelude hiding (lookup)
import System.Environment

data Type = Int | Arrow Type Type | Product Type Type | Unknown Int (IORef State)
data State = Unbound Int | Link Type

data Term
  = Zero
  | Var Int
  | Lam Int Term
  | App Term Term
  | Let Int Term Term
  | If Term Term Term
  | Pair Term Term
  | First Term

data Env = Top | Mono Int Type Env | Poly Int Type Env
data Copies = None | Copy Int Type Copies

-- Unboxed cells, at these indices.
type Counters = IOUArray Int Int

seed, variables, errors, generic :: Int
seed = 0
variables = 1
errors = 2
generic = 1000000

bump :: Counters -> Int -> IO Int
bump cs i = do
  new <- (+ 1) <$!> unsafeRead cs i
  unsafeWrite cs i new
  pure new

fresh :: Counters -> Int -> IO Type
fresh cs level = do
  name <- bump cs variables
  Unknown name <$!> (newIORef $! Unbound level)

-- Follows links, and shortens them.
resolve, follow :: Type -> IO Type
resolve t@Unknown {} = follow t
resolve t = pure t
follow t@(Unknown _ cell) = do
  state <- readIORef cell
  case state of
    Unbound _ -> pure t
    Link next@Unknown {} -> do
      end <- follow next
      writeIORef cell $! Link end
      pure end
    Link next -> pure next
follow t = pure t

levelOf :: IORef State -> IO Int
levelOf cell = do
  state <- readIORef cell
  case state of
    Unbound level -> pure level
    Link _ -> error "bound"

-- Whether the variable is in the type, whose levels it lowers to its own.
occurs :: Int -> Int -> Type -> IO Bool
occurs name level whole = do
  t <- resolve whole
  case t of
    Int -> pure False
    Arrow a b -> both a b
    Product a b -> both a b
    Unknown other cell -> do
      own <- levelOf cell
      when (own > level) (writeIORef cell $! Unbound level)
      pure $! other == name
  where
    both a b = occurs name level a >>= \is -> if is then pure True else occurs name level b

bind :: Counters -> Int -> IORef State -> Type -> IO ()
bind cs name cell t = do
  level <- levelOf cell
  cyclic <- occurs name level t
  if cyclic then void (bump cs errors) else writeIORef cell $! Link t

unify :: Counters -> Type -> Type -> IO ()
unify cs left right = do
  s <- resolve left
  t <- resolve right
  case (s, t) of
    (Unknown name _, Unknown other _) | name == other -> pure ()
    (Unknown name cell, _) -> bind cs name cell t
    (_, Unknown name cell) -> bind cs name cell s
    (Int, Int) -> pure ()
    (Arrow a b, Arrow c d) -> unify cs a c >> unify cs b d
    (Product a b, Product c d) -> unify cs a c >> unify cs b d
    _ -> void (bump cs errors)

generalise :: Int -> Type -> IO ()
generalise level whole = do
  t <- resolve whole
  case t of
    Int -> pure ()
    Arrow a b -> generalise level a >> generalise level b
    Product a b -> generalise level a >> generalise level b
    Unknown _ cell -> do
      own <- levelOf cell
      when (own > level) (writeIORef cell $! Unbound generic)

-- The copy of a generic variable; `seen` holds those made so far.
rename :: Counters -> Int -> IORef Copies -> Int -> Copies -> IO Type
rename cs level seen name None = do
  new <- fresh cs level
  modifyIORef' seen (Copy name new)
  pure new
rename cs level seen name (Copy other new rest)
  | other == name = pure new
  | otherwise = rename cs level seen name rest

copy :: Counters -> Int -> IORef Copies -> Type -> IO Type
copy cs level seen whole = do
  t <- resolve whole
  case t of
    Int -> pure t
    Arrow a b -> copy cs level seen a >>= \p -> Arrow p <$!> copy cs level seen b
    Product a b -> copy cs level seen a >>= \p -> Product p <$!> copy cs level seen b
    Unknown name cell -> do
      own <- levelOf cell
      if own == generic then readIORef seen >>= rename cs level seen name else pure t

lookup :: Counters -> Int -> Int -> Env -> IO Type
lookup cs level x env = case env of
  Mono y t rest -> if x == y then pure t else lookup cs level x rest
  Poly y t rest
    | x == y -> newIORef None >>= \seen -> copy cs level seen t
    | otherwise -> lookup cs level x rest
  Top -> error "unbound"

infer :: Counters -> Int -> Env -> Term -> IO Type
infer cs level env term = case term of
  Zero -> pure Int
  Var x -> lookup cs level x env
  Lam x body -> do
    a <- fresh cs level
    Arrow a <$!> infer cs level (Mono x a env) body
  App f x -> do
    callee <- infer cs level env f
    a <- infer cs level env x
    b <- fresh cs level
    unify cs callee (Arrow a b)
    pure b
  Let x bound body -> do
    a <- infer cs (level + 1) env bound
    generalise level a
    infer cs level (Poly x a env) body
  If test yes no -> do
    c <- infer cs level env test
    unify cs c Int
    a <- infer cs level env yes
    b <- infer cs level env no
    unify cs a b
    pure a
  Pair x y -> do
    a <- infer cs level env x
    Product a <$!> infer cs level env y
  First pair -> do
    p <- infer cs level env pair
    a <- fresh cs level
    b <- fresh cs level
    unify cs p (Product a b)
    pure a

-- From 0 to 7.
random :: Counters -> IO Int
random cs = do
  old <- unsafeRead cs seed
  let new = (old * 1664525 + 1013904223) .&. 0xffffffff
  unsafeWrite cs seed new
  pure $! shiftR new 29

someType :: Counters -> IO Type
someType cs = do
  choice <- random cs
  case choice of
    0 -> someType cs >>= \a -> Arrow a <$!> someType cs
    1 -> someType cs >>= \a -> Product a <$!> someType cs
    2 -> pure (Arrow Int Int)
    _ -> pure Int

equal :: Type -> Type -> Bool
equal Int Int = True
equal (Arrow a b) (Arrow c d) = equal a c && equal b d
equal (Product a b) (Product c d) = equal a c && equal b d
equal _ _ = False

-- The nearest variable of the type, or -1.
search :: Type -> Env -> Int
search want (Mono x t rest) = if equal want t then x else search want rest
search _ _ = -1

-- A term of the wanted type. The name x is unused; 0 is `twice` and 1 is `compose`.
generate, introduce :: Counters -> Int -> Int -> Env -> Type -> IO Term
generate cs 0 x scope want =
  let y = search want scope in if y < 0 then introduce cs 0 x scope want else pure (Var y)
generate cs depth x scope want = do
  let d = depth - 1
      part t = generate cs d x scope t
  choice <- random cs
  case choice of
    0 -> do
      a <- someType cs
      f <- part (Arrow a want)
      App f <$!> part a
    1 -> do
      a <- someType cs
      bound <- part a
      Let x bound <$!> generate cs d (x + 1) (Mono x a scope) want
    2 -> do
      test <- part Int
      yes <- part want
      If test yes <$!> part want
    3 -> do
      a <- someType cs
      First <$!> part (Product want a)
    4 -> do
      f <- part (Arrow want want)
      App (App (Var 0) f) <$!> part want
    5 -> do
      a <- someType cs
      f <- part (Arrow a want)
      g <- part (Arrow Int a)
      pure $! App (App (App (Var 1) f) g) Zero
    _ -> introduce cs d x scope want
introduce cs depth x scope want = case want of
  Arrow a b -> Lam x <$!> generate cs depth (x + 1) (Mono x a scope) b
  Product a b -> generate cs depth x scope a >>= \p -> Pair p <$!> generate cs depth x scope b
  _ -> pure Zero

twice, compose :: Term
twice = Lam 2 (Lam 3 (App (Var 2) (App (Var 2) (Var 3))))
compose = Lam 2 (Lam 3 (Lam 4 (App (Var 2) (App (Var 3) (Var 4)))))

programs :: Counters -> Int -> Int -> [Term] -> IO [Term]
programs _ 0 _ list = pure list
programs cs n depth list = do
  a <- someType cs
  b <- someType cs
  body <- generate cs depth 2 Top (Arrow a b)
  let term = Let 0 twice (Let 1 compose body)
  programs cs (n - 1) depth (term : list)

mix :: Int -> Int -> Int
mix total x = (total * 31 + x) .&. 0xffffffff

hash :: Int -> Type -> IO Int
hash total whole = do
  t <- resolve whole
  case t of
    Int -> pure $! mix total 1
    Arrow a b -> hash (mix total 2) a >>= \h -> hash h b
    Product a b -> hash (mix total 3) a >>= \h -> hash h b
    Unknown name _ -> pure $! mix total name

main :: IO ()
main = do
  [n, depth, passes] <- map read <$> getArgs
  cs <- newListArray (0, 2) [1, 0, 0]
  list <- programs cs n depth []
  let check total term = infer cs 0 Top term >>= hash total
  total <- foldM (\total _ -> foldM check total list) 0 [1 .. passes]
  made <- unsafeRead cs variables
  wrong <- unsafeRead cs errors
  print (if wrong == 0 then mix total made else negate wrong)
